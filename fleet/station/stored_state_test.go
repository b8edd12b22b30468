package station

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/link"
)

func assertLoadsWhole[T fleet.Recap | holdOrder | link.AirtimeSpent](t *testing.T, key string) {
	stored, err := os.ReadFile("testdata/database-2/" + key + ".json")
	require.NoError(t, err)
	var value T
	require.NoError(t, json.Unmarshal(stored, &value))
	again, err := json.Marshal(value)
	require.NoError(t, err)
	assert.JSONEq(t, string(stored), string(again), key)
}

// The fixtures are the values of the database's state table. They are never made again.
func TestTheStateOfDatabase2LoadsWhole(t *testing.T) {
	assertLoadsWhole[fleet.Recap](t, recapKey)
	assertLoadsWhole[holdOrder](t, holdKey)
	assertLoadsWhole[link.AirtimeSpent](t, airtimeKey)
}
