# A fleet of servers, one GPU each. docs/deployment.md says how to make the two secrets.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: vkremote
spec:
  selector:
    matchLabels: {app: vkremote}
  template:
    metadata:
      labels: {app: vkremote}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "7448"
    spec:
      # Longer than the drain time below.
      terminationGracePeriodSeconds: 610
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        # The group of /dev/dri/renderD128 on the nodes: stat -c %g /dev/dri/renderD128
        supplementalGroups: [992]
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: server
          image: vkremote:0.1.0  # Push deploy/container's image, and name it here.
          args:
            - --listen=0.0.0.0:7447
            - --metrics-listen=0.0.0.0:7448
            - --health-listen=0.0.0.0:7449
            - --tls-cert=/tls/tls.crt
            - --tls-key=/tls/tls.key
            - --tokens=/tokens/tokens
            - --cache-folder=/cache
            - --drain-time=10min
            - --max-sessions=16
            - --max-host-memory=28GiB
            - --log-format=json
          ports:
            - {name: grpc, containerPort: 7447}
            - {name: metrics, containerPort: 7448}
          # The kubelet's gRPC probes cannot use TLS, so they have a port of their own.
          readinessProbe:
            grpc: {port: 7449}
            periodSeconds: 2
          startupProbe:
            grpc: {port: 7449}
            periodSeconds: 1
            failureThreshold: 30
          # A draining server reports NOT_SERVING and is still alive.
          livenessProbe:
            tcpSocket: {port: 7449}
          resources:
            requests: {cpu: "2", memory: 8Gi}
            limits:
              memory: 32Gi
              nvidia.com/gpu: 1  # Or amd.com/gpu, or gpu.intel.com/i915.
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tls, mountPath: /tls, readOnly: true}
            - {name: tokens, mountPath: /tokens, readOnly: true}
            - {name: cache, mountPath: /cache}
      volumes:
        - name: tls
          secret: {secretName: vkremote-tls, defaultMode: 288}  # 0440
        - name: tokens
          secret: {secretName: vkremote-tokens, defaultMode: 288}
        - name: cache
          emptyDir: {sizeLimit: 8Gi}
---
# Headless: the name resolves to every ready pod, and clients choose the least loaded.
apiVersion: v1
kind: Service
metadata:
  name: vkremote
spec:
  clusterIP: None
  selector: {app: vkremote}
  ports:
    - {name: grpc, port: 7447, targetPort: grpc}
---
# Needs an adapter that offers the Prometheus metric as a custom metric of pods.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: vkremote
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: vkremote}
  minReplicas: 1
  maxReplicas: 8
  metrics:
    - type: Pods
      pods:
        metric: {name: vkremote_sessions}
        target: {type: AverageValue, averageValue: "8"}
  behavior:
    scaleDown: {stabilizationWindowSeconds: 900}
