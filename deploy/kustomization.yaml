# kubectl apply -k deploy. Kafka, PostgreSQL, the secrets and the ingress are yours: see docs/it/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: heatbill

images:
  - {name: heatbill, newName: heatbill, newTag: 0.1.0}

configMapGenerator:
  - name: heatbill-settings
    literals:
      - HEATBILL_PUBLIC_URL=https://heatbill.example
      # Give the brokers offsets.retention.minutes=525600, or a service loses its offsets after seven days down.
      - HEATBILL_KAFKA=kafka.example:9093
      - HEATBILL_KAFKA_CA=/etc/heatbill/tls/kafka-ca.pem
      - HEATBILL_REPLICAS=3
      - HEATBILL_DATABASE=postgresql://postgres.example:5432
      - PGDATABASE=heatbill
      - PGSSLMODE=verify-full
      - PGSSLROOTCERT=/etc/heatbill/tls/postgres-ca.pem
      - HEATBILL_SERVICE_URLS=http://heatbill-{service}:8000
      - HEATBILL_UTILITY=/etc/heatbill/utility/utility.toml
      - HEATBILL_LOG_FORMAT=json
      - HEATBILL_RENDERERS=2
  - name: heatbill-utility
    files: [utility.toml]

resources:
  - kubernetes/owner.yaml
  - kubernetes/services/customers
  - kubernetes/services/tariffs
  - kubernetes/services/metering
  - kubernetes/services/receivables
  - kubernetes/services/billing
  - kubernetes/services/notifications
  - kubernetes/services/accounting
  - kubernetes/services/console

patches:
  - path: kubernetes/every-pod.yaml
    target: {kind: Deployment|Job}
  - path: kubernetes/on-kafka.yaml
    target: {kind: Deployment|Job, labelSelector: app.kubernetes.io/component!=console}
