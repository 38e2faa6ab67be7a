resources: [../../server]
nameSuffix: -billing
labels: [{pairs: {app.kubernetes.io/component: billing}, includeSelectors: true}]
patches:
  - target: {kind: Deployment}
    patch: |
      - op: add
        path: /spec/template/spec/containers/0/env/-
        value:
          name: PGPASSWORD
          valueFrom: {secretKeyRef: {name: heatbill-database, key: HEATBILL_PASSWORD_BILLING}}
