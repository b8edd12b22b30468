package cli

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet/config"
)

func TestMissionCommandsPlaceOrdersOnEarth(t *testing.T) {
	folder := earthWithSurvey(t)
	unlock, err := config.Folder(folder).Lock() // as the far end holds it
	require.NoError(t, err)
	defer func() { assert.NoError(t, unlock()) }()
	file := func(experiment string) string {
		path := filepath.Join(t.TempDir(), "plan.yaml")
		require.NoError(t, os.WriteFile(path, []byte("name: rim\ntasks: [{lat: 18.45, lon: 77.4, experiment: "+experiment+"}]"), 0o600))
		return path
	}
	for _, c := range []struct {
		args   []string
		status int
		says   string
	}{
		{[]string{"list", "--format", "jsonl"}, exitDone, `"tasks":5`},
		{[]string{"submit", file("photo"), "--format", "jsonl"}, exitDone, `{"order":1,"action":"submit","name":"rim","state":"waiting"`},
		{[]string{"requeue", "M1", "--format", "csv"}, exitDone, "2,requeue,1,1,,waiting"},
		{[]string{"cancel", "M1"}, exitDone, "earth.orders: true"},
		{[]string{"cancel", "M2"}, exitUsage, "has not heard of a mission 2"},
		{[]string{"submit", file("thermometer")}, exitUsage, "thermometer here and probe at the station"},
		{[]string{"amend", "M1", file("photo")}, exitUsage, "only the station can amend"},
	} {
		status, out, errs := runInFolder(folder, append([]string{"mission"}, c.args...)...)
		assert.Equal(t, c.status, status, c.args)
		assert.Contains(t, out+errs, c.says)
	}
	listed := onTerminal(t, folder, 100, (&missionOrdersCommand{formatFlag: formatFlag{Format: "table"}}).Run)
	assert.Regexp(t, `(?s)1  submit .*rim +waiting.*2  requeue +M1 .*3  cancel +M1 `, listed)
}
