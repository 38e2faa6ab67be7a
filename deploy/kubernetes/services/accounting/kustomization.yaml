resources: [../../server]
nameSuffix: -accounting
labels: [{pairs: {app.kubernetes.io/component: accounting}, includeSelectors: true}]
patches:
  - target: {kind: Deployment}
    patch: |
      - op: add
        path: /spec/template/spec/containers/0/env/-
        value:
          name: PGPASSWORD
          valueFrom: {secretKeyRef: {name: heatbill-database, key: HEATBILL_PASSWORD_ACCOUNTING}}
