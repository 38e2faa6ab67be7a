# Kafka's login and the certificates, for all but the console.
- op: add
  path: /spec/template/spec/containers/0/envFrom/-
  value: {secretRef: {name: heatbill-kafka}}
- op: add
  path: /spec/template/spec/volumes/-
  value: {name: tls, secret: {secretName: heatbill-tls}}
- op: add
  path: /spec/template/spec/containers/0/volumeMounts/-
  value: {name: tls, mountPath: /etc/heatbill/tls, readOnly: true}
