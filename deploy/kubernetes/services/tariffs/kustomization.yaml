resources: [../../server]
nameSuffix: -tariffs
labels: [{pairs: {app.kubernetes.io/component: tariffs}, includeSelectors: true}]
patches:
  - target: {kind: Deployment}
    patch: |
      - op: add
        path: /spec/template/spec/containers/0/env/-
        value:
          name: PGPASSWORD
          valueFrom: {secretKeyRef: {name: heatbill-database, key: HEATBILL_PASSWORD_TARIFFS}}
