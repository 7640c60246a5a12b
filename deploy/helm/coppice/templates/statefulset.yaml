apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ .Release.Name }}
spec:
  serviceName: {{ .Release.Name }}
  replicas: {{ .Values.replicas }}
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: coppice, app.kubernetes.io/instance: {{ .Release.Name | quote }}}
  template:
    metadata:
      labels: {app.kubernetes.io/name: coppice, app.kubernetes.io/instance: {{ .Release.Name | quote }}}
    spec:
      # Otherwise a release named coppice gives the pod variables such as COPPICE_PORT.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 60 # time for the last checkpoint
      securityContext: {runAsNonRoot: true, runAsUser: 65532, fsGroup: 65532}
      imagePullSecrets: {{ toJson .Values.imagePullSecrets }}
      containers:
        - name: processor
          image: {{ required "set image to one built from the Dockerfile" .Values.image | quote }}
          command: [processor, run]
          args:
            - {{ printf "--brokers=%s" (required "set brokers" .Values.brokers) | quote }}
            - {{ printf "--redis=%s" (required "set redis" .Values.redis) | quote }}
            - --state-dir=/var/lib/coppice
            - --http=0.0.0.0:8080
            - --advertise=http://$(POD).{{ .Release.Name }}.{{ .Release.Namespace }}.svc:8080
            {{- range .Values.secretKeys }}
            - --{{ . }}-file=/etc/coppice/{{ . }}
            {{- end }}
            {{- range $flag, $value := .Values.flags }}
            {{- /* YAML's numbers arrive as floats, and a million would be printed as 1e+06. */}}
            - {{ printf "--%s=%s" $flag (ternary (toJson $value) (toString $value) (kindIs "float64" $value)) | quote }}
            {{- end }}
          env:
            - name: POD
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
          ports: [{name: http, containerPort: 8080}]
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          # A standby that has caught up counts as ready, so a rolling update goes on past it.
          readinessProbe:
            httpGet: {path: "/readyz?standby=true", port: http}
            periodSeconds: 5
          resources: {{ toJson .Values.resources }}
          securityContext: {readOnlyRootFilesystem: true, allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: state, mountPath: /var/lib/coppice}
            {{- if or .Values.secret .Values.secretKeys }}
            - {name: secret, mountPath: /etc/coppice, readOnly: true}
      volumes:
        - name: secret
          secret: {secretName: {{ required "set secret to the name of a Secret that has the secretKeys" .Values.secret | quote }}}
            {{- end }}
  volumeClaimTemplates:
    - metadata: {name: state}
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.storage.className }}
        storageClassName: {{ . | quote }}
        {{- end }}
        resources: {requests: {storage: {{ .Values.storage.size }}}}
