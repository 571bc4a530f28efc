# The servers. They share nothing: each has its own volume, and its pod's name starts its jobs' ids.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: ibse
spec:
  replicas: 2 # haproxy.cfg lists each.
  serviceName: ibse-replicas
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app: ibse-server }
  template:
    metadata:
      labels: { app: ibse-server }
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      # The Service named ibse would add variables that start with IBSE_.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: server
          image: ibse
          env:
            - name: IBSE_REPLICA
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
            - { name: IBSE_TOKENS, value: /secrets/tokens }
            # TLS ends at the proxy, which is all that the policy below lets in.
            - { name: IBSE_INSECURE, value: "1" }
            - { name: IBSE_HEALTH, value: "0.0.0.0:50052" }
            - { name: IBSE_METRICS, value: "0.0.0.0:9464" }
            - { name: IBSE_LOG_FORMAT, value: json }
            - { name: IBSE_JOB_DISK, value: 20G }
          ports:
            - { name: grpc, containerPort: 50051 }
            - { name: health, containerPort: 50052 }
            - { name: metrics, containerPort: 9464 }
          # The server sizes its threads, cache and memory limits from these.
          resources:
            requests: { cpu: "4", memory: 8Gi }
            limits: { cpu: "4", memory: 8Gi }
          startupProbe: # Time to preload.
            grpc: { port: 50052 }
            periodSeconds: 2
            failureThreshold: 300
          readinessProbe:
            grpc: { port: 50052 }
            timeoutSeconds: 5
          livenessProbe:
            grpc: { port: 50052 }
            timeoutSeconds: 10
            failureThreshold: 6
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: tokens, mountPath: /secrets, readOnly: true }
      volumes:
        - name: tokens
          secret: { secretName: ibse-tokens }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 100Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: ibse-replicas
spec:
  clusterIP: None
  # The proxy makes its own checks, and should not wait for DNS as well.
  publishNotReadyAddresses: true
  selector: { app: ibse-server }
  ports:
    - { name: grpc, port: 50051 }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: ibse-replicas
spec:
  podSelector:
    matchLabels: { app: ibse-server }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app: ibse-proxy }
      ports: [{ port: 50051 }]
    - ports: [{ port: 9464 }]
