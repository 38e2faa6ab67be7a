# From the repository's root: docker build -f deploy/Dockerfile -t heatbill:0.1.0 .
FROM python:3.11-slim AS build
RUN python -m venv /opt/heatbill
WORKDIR /source
COPY requirements.txt .
RUN /opt/heatbill/bin/pip install --no-cache-dir -r requirements.txt
COPY . .
RUN /opt/heatbill/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
RUN groupadd --gid 10001 heatbill && useradd --uid 10001 --gid 10001 --create-home heatbill
COPY --from=build /opt/heatbill /opt/heatbill
ENV PATH=/opt/heatbill/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /home/heatbill
EXPOSE 8000
ENTRYPOINT ["heatbill"]
CMD ["--help"]
