resources: [../../server]
nameSuffix: -console
labels: [{pairs: {app.kubernetes.io/component: console}, includeSelectors: true}]
