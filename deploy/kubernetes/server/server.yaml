# What the services and the console have in common. Each folder in ../services names one.
apiVersion: apps/v1
kind: Deployment
metadata: {name: heatbill}
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector: {matchLabels: {}}
  template:
    metadata:
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8000", prometheus.io/path: /metrics}
    spec:
      terminationGracePeriodSeconds: 60
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: {matchLabels: {app.kubernetes.io/name: heatbill}}
      containers:
        - name: heatbill
          image: heatbill
          args: [service, $(SERVICE), --host, 0.0.0.0]
          env:
            - name: SERVICE
              valueFrom: {fieldRef: {fieldPath: "metadata.labels['app.kubernetes.io/component']"}}
            - {name: PGUSER, value: $(PGDATABASE)_$(SERVICE)}
          ports: [{name: http, containerPort: 8000}]
          startupProbe:
            httpGet: {path: /livez, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 60
          livenessProbe:  # patient, since a large batch can keep the process busy
            httpGet: {path: /livez, port: http}
            periodSeconds: 20
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          lifecycle:  # until no more requests are routed here
            preStop: {exec: {command: [sleep, "5"]}}
          resources:
            requests: {cpu: 100m, memory: 400Mi}
            limits: {memory: 1Gi}
---
apiVersion: v1
kind: Service
metadata: {name: heatbill}
spec:
  ports: [{name: http, port: 8000, targetPort: http}]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: heatbill}
spec:
  maxUnavailable: 1
  selector: {matchLabels: {app.kubernetes.io/name: heatbill}}
