package main

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	authorizationv1 "k8s.io/api/authorization/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/version"
	typedauthorization "k8s.io/client-go/kubernetes/typed/authorization/v1"
	"k8s.io/client-go/rest"
)

// rights are those of manifests/bridge.yaml, each a verb and a resource.
var rights = []string{
	"list pods", "watch pods", "patch pods", "list nodes", "watch nodes", "create events", "get persistentvolumeclaims", "get persistentvolumes",
}

// clusterFaults returns the rights that the bridge lacks, and says if the cluster is too old. A review stores nothing.
func clusterFaults(ctx context.Context, config *rest.Config) (faults []string, _ error) {
	client, err := typedauthorization.NewForConfig(config)
	if err != nil {
		return nil, err
	}
	for _, right := range rights {
		verb, resource, _ := strings.Cut(right, " ")
		review := &authorizationv1.SelfSubjectAccessReview{}
		review.Spec.ResourceAttributes = &authorizationv1.ResourceAttributes{Verb: verb, Resource: resource}
		if review, err = client.SelfSubjectAccessReviews().Create(ctx, review, metav1.CreateOptions{}); err != nil {
			return nil, fmt.Errorf("asking the cluster for the bridge's rights: %w", err)
		}
		if !review.Status.Allowed {
			faults = append(faults, "the bridge may not "+right+" in all namespaces: apply manifests/bridge.yaml")
		}
	}
	var server struct{ GitVersion string }
	if answer, err := client.RESTClient().Get().AbsPath("/version").SetHeader("Accept", "application/json").DoRaw(ctx); err == nil && json.Unmarshal(answer, &server) == nil {
		// A build without a version of its own says 0.0.0.
		if v, err := version.ParseGeneric(server.GitVersion); err == nil && v.Major() > 0 && !v.AtLeast(version.MajorMinor(1, 30)) {
			faults = append(faults, "this is Kubernetes "+server.GitVersion+", and scheduling gates need 1.30 or later")
		}
	}
	return faults, nil
}
