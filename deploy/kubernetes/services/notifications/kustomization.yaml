resources: [../../server]
nameSuffix: -notifications
labels: [{pairs: {app.kubernetes.io/component: notifications}, includeSelectors: true}]
patches:
  - target: {kind: Deployment}
    patch: |
      - op: add
        path: /spec/template/spec/containers/0/env/-
        value:
          name: PGPASSWORD
          valueFrom: {secretKeyRef: {name: heatbill-database, key: HEATBILL_PASSWORD_NOTIFICATIONS}}
      - op: add
        path: /spec/template/spec/containers/0/env/-
        value:
          name: HEATBILL_SMTP
          valueFrom: {secretKeyRef: {name: heatbill-mail, key: HEATBILL_SMTP}}
      - {op: replace, path: /spec/template/spec/containers/0/resources/limits/memory, value: 2Gi}
