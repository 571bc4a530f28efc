# HAProxy, which ends TLS and picks a replica for each call. Its copies agree without talking.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: ibse-proxy
spec:
  replicas: 2
  selector:
    matchLabels: { app: ibse-proxy }
  template:
    metadata:
      labels: { app: ibse-proxy }
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 99
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: haproxy
          image: haproxy:2.6
          args: [haproxy, -db, -f, /config/haproxy.cfg]
          ports:
            - { name: grpc, containerPort: 50051 }
          resources:
            requests: { cpu: 250m, memory: 128Mi }
            limits: { memory: 512Mi }
          readinessProbe:
            tcpSocket: { port: grpc }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: config, mountPath: /config, readOnly: true }
            - { name: tls, mountPath: /secrets, readOnly: true }
      volumes:
        - name: config
          configMap: { name: ibse-proxy }
        - name: tls
          secret:
            secretName: ibse-tls
            items: # HAProxy looks for the key under this name.
              - { key: tls.crt, path: tls.crt }
              - { key: tls.key, path: tls.crt.key }
---
apiVersion: v1
kind: Service
metadata:
  name: ibse
spec:
  type: LoadBalancer
  selector: { app: ibse-proxy }
  ports:
    - { name: grpc, port: 50051, targetPort: grpc }
