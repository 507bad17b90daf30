# The bridge, and all that it may do, for Kubernetes 1.30 or later. Set the image, the broker and the agent below.
apiVersion: v1
kind: Namespace
metadata:
  name: greenpack
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: greenpack-kubernetes
  namespace: greenpack
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: greenpack-kubernetes
rules:
  - apiGroups: [""]
    resources: [pods]
    verbs: [list, watch, patch]
  - apiGroups: [""]
    resources: [nodes]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [persistentvolumeclaims, persistentvolumes]
    verbs: [get]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: greenpack-kubernetes
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: greenpack-kubernetes
subjects:
  - kind: ServiceAccount
    name: greenpack-kubernetes
    namespace: greenpack
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: greenpack-kubernetes
  namespace: greenpack
spec:
  replicas: 1
  strategy:
    type: Recreate
  selector:
    matchLabels:
      app.kubernetes.io/name: greenpack-kubernetes
  template:
    metadata:
      labels:
        app.kubernetes.io/name: greenpack-kubernetes
    spec:
      serviceAccountName: greenpack-kubernetes
      # On one of the agent's nodes, the bridge would keep that node on.
      tolerations:
        - key: node-role.kubernetes.io/control-plane
          operator: Exists
          effect: NoSchedule
      affinity:
        nodeAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              preference:
                matchExpressions:
                  - key: node-role.kubernetes.io/control-plane
                    operator: Exists
      containers:
        - name: bridge
          image: localhost/greenpack-kubernetes:latest
          imagePullPolicy: IfNotPresent
          env:
            - name: GREENPACK_URL
              value: tcp://mosquitto:1883
            - name: GREENPACK_AGENT
              value: rack1
          resources:
            requests:
              cpu: 20m
              memory: 64Mi
          securityContext:
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
            seccompProfile:
              type: RuntimeDefault
