# Headless: each pod has a name of its own, and one that does not hold a shard answers with the holder's.
apiVersion: v1
kind: Service
metadata:
  name: {{ .Release.Name }}
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: coppice, app.kubernetes.io/instance: {{ .Release.Name | quote }}}
  ports: [{name: http, port: 8080}]
