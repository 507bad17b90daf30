// Package clustertest tests greenpack-kubernetes against a real kube-apiserver, kube-scheduler, etcd,
// greenpackd and Mosquitto. There is no kubelet: the tests make the nodes and end the pods.
// make test-kubernetes runs it.
package clustertest
