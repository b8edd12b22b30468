package fleet

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryAlarmIsDeclaredOnceAndDocumented(t *testing.T) {
	page, err := os.ReadFile("../docs/alarms.md")
	require.NoError(t, err)
	var names []string
	for _, kind := range alarmKinds {
		assert.NotContains(t, names, kind.name)
		names = append(names, kind.name)
		assert.LessOrEqual(t, strings.Count(kind.text, "%"), 1, kind.name)
		assert.Contains(t, string(page), "`"+strings.TrimSuffix(kind.name, "*"), "docs/alarms.md does not describe %s", kind.name)
	}
	for _, kind := range alarmKinds {
		for _, cause := range kind.explainedBy {
			assert.True(t, slices.Contains(names, cause), "%s is explained by %s, which is not declared", kind.name, cause)
		}
	}
}
