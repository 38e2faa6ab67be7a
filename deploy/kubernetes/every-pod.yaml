# Settings and confinement, for every pod.
- {op: add, path: /spec/template/spec/automountServiceAccountToken, value: false}
- {op: add, path: /spec/template/spec/enableServiceLinks, value: false}  # they would be named HEATBILL_* too
- op: add
  path: /spec/template/spec/securityContext
  value: {runAsNonRoot: true, runAsUser: 10001, runAsGroup: 10001, seccompProfile: {type: RuntimeDefault}}
- op: add
  path: /spec/template/spec/containers/0/securityContext
  value: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
- op: add
  path: /spec/template/spec/containers/0/envFrom
  value: [{configMapRef: {name: heatbill-settings}}]
- op: add
  path: /spec/template/spec/volumes
  value:
    - {name: tmp, emptyDir: {}}
    - {name: utility, configMap: {name: heatbill-utility}}
- op: add
  path: /spec/template/spec/containers/0/volumeMounts
  value:
    - {name: tmp, mountPath: /tmp}
    - {name: utility, mountPath: /etc/heatbill/utility, readOnly: true}
