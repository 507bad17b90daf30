# Gives the scheduling gate to each new pod that has the label greenpack/hold: "true".
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicy
metadata:
  name: greenpack-hold
spec:
  # A fault here lets the pod run at once, and never refuses it.
  failurePolicy: Ignore
  reinvocationPolicy: Never
  matchConstraints:
    objectSelector:
      matchLabels:
        greenpack/hold: "true"
    resourceRules:
      - apiGroups: [""]
        apiVersions: [v1]
        operations: [CREATE]
        resources: [pods]
  matchConditions:
    # The API server refuses a pod that has both a node and a gate.
    - name: has-no-node
      expression: "!has(object.spec.nodeName) || object.spec.nodeName == ''"
  mutations:
    - patchType: ApplyConfiguration
      applyConfiguration:
        expression: >
          Object{spec: Object.spec{schedulingGates: [Object.spec.schedulingGates{name: "greenpack/hold"}]}}
---
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicyBinding
metadata:
  name: greenpack-hold
spec:
  policyName: greenpack-hold
