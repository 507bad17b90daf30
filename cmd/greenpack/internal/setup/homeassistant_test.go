package setup

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"greenpack/internal/testenv"
)

func TestABareHostIsTriedOnBothOfHomeAssistantsPorts(t *testing.T) {
	for typed, want := range map[string]string{"ha.local": "[http://ha.local:8123 http://ha.local]", "ha:81/api/": "[http://ha:81]", "https://ha": "[https://ha]"} {
		if got := fmt.Sprint(baseURLs(typed)); got != want {
			t.Errorf("%s: got %s, want %s", typed, got, want)
		}
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `[{"entity_id":"sensor.pv","attributes":{"unit_of_measurement":"W"}}]`)
	}))
	defer server.Close()
	bases := []string{fmt.Sprint("http://127.0.0.1:", testenv.FreePort(t)), server.URL}
	if base, entities, err := findEntities(t.Context(), bases, testenv.Write(t, "token", "secret")); base != server.URL || len(entities) != 1 {
		t.Errorf("%s has %v, %v", base, entities, err)
	}
}
