# The two that log in as the database's owner.
apiVersion: batch/v1
kind: Job
metadata:
  name: heatbill-migrate
  labels: {app.kubernetes.io/name: heatbill, app.kubernetes.io/component: migrate}
spec:
  template:
    metadata:
      labels: {app.kubernetes.io/name: heatbill, app.kubernetes.io/component: migrate}
    spec:
      restartPolicy: Never
      containers:
        - name: heatbill
          image: heatbill
          args: [migrate, --roles]
          env:
            - {name: PGUSER, value: $(PGDATABASE)}
            - name: PGPASSWORD
              valueFrom: {secretKeyRef: {name: heatbill-database, key: HEATBILL_PASSWORD_OWNER}}
            - name: HEATBILL_PASSWORD_CUSTOMERS
              valueFrom: {secretKeyRef: {name: heatbill-database, key: HEATBILL_PASSWORD_CUSTOMERS}}
            - name: HEATBILL_PASSWORD_TARIFFS
              valueFrom: {secretKeyRef: {name: heatbill-database, key: HEATBILL_PASSWORD_TARIFFS}}
            - name: HEATBILL_PASSWORD_METERING
              valueFrom: {secretKeyRef: {name: heatbill-database, key: HEATBILL_PASSWORD_METERING}}
            - name: HEATBILL_PASSWORD_RECEIVABLES
              valueFrom: {secretKeyRef: {name: heatbill-database, key: HEATBILL_PASSWORD_RECEIVABLES}}
            - name: HEATBILL_PASSWORD_BILLING
              valueFrom: {secretKeyRef: {name: heatbill-database, key: HEATBILL_PASSWORD_BILLING}}
            - name: HEATBILL_PASSWORD_NOTIFICATIONS
              valueFrom: {secretKeyRef: {name: heatbill-database, key: HEATBILL_PASSWORD_NOTIFICATIONS}}
            - name: HEATBILL_PASSWORD_ACCOUNTING
              valueFrom: {secretKeyRef: {name: heatbill-database, key: HEATBILL_PASSWORD_ACCOUNTING}}
          resources:
            requests: {cpu: 100m, memory: 400Mi}
            limits: {memory: 1Gi}
---
# For commands such as `heatbill users invite`. Scale it to 1 while you need it.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: heatbill-terminal
  labels: {app.kubernetes.io/name: heatbill, app.kubernetes.io/component: terminal}
spec:
  replicas: 0
  selector:
    matchLabels: {app.kubernetes.io/name: heatbill, app.kubernetes.io/component: terminal}
  template:
    metadata:
      labels: {app.kubernetes.io/name: heatbill, app.kubernetes.io/component: terminal}
    spec:
      terminationGracePeriodSeconds: 1
      containers:
        - name: heatbill
          image: heatbill
          command: [sleep, infinity]
          env:
            - {name: PGUSER, value: $(PGDATABASE)}
            - name: PGPASSWORD
              valueFrom: {secretKeyRef: {name: heatbill-database, key: HEATBILL_PASSWORD_OWNER}}
          resources:
            requests: {cpu: 100m, memory: 400Mi}
            limits: {memory: 1Gi}
