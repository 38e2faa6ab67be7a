resources: [server.yaml]
labels: [{pairs: {app.kubernetes.io/name: heatbill}, includeSelectors: true}]
