package export_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/export"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
	"github.com/roverdeck/roverdeck/link/capture"
	"github.com/roverdeck/roverdeck/link/testneeds"
)

// A C compiler packs the guide's struct, and the guide's config decodes it.
func TestTheGuideTakesACStructToAChart(t *testing.T) {
	compiler, folder := testneeds.Program(t, "gcc"), t.TempDir()
	guide, err := os.ReadFile("../../docs/channels.md")
	require.NoError(t, err)
	save := func(language, name, before, after string) string {
		block := regexp.MustCompile("(?s)```" + language + "\r?\n(.*?)```").FindSubmatch(guide)
		require.NotNil(t, block)
		path := filepath.Join(folder, name)
		require.NoError(t, os.WriteFile(path, []byte(before+string(block[1])+after), 0o600))
		return path
	}
	source := save("c", "pack.c", "#include <stdint.h>\n#include <stdio.h>\n",
		"int main(void) { struct drive d = {-1250, 3, 75.5f}; return fwrite(&d, sizeof d, 1, stdout) != 1; }\n")
	require.NoError(t, exec.Command(compiler, source, "-o", source+".exe").Run())
	packed, err := exec.Command(source + ".exe").Output()
	require.NoError(t, err)
	settings, _, err := config.Load(save("yaml", "config.yaml", "", ""))
	require.NoError(t, err)

	m := logtest.NewMaker(logtest.Key)
	records := []capture.Record{m.Note(m.Run(settings)), m.Packet(7, codec.Station, 140, packed)}
	text, _ := run(t, write(t, records...), export.Options{Table: export.Channels})
	assert.Regexp(t, `(?s)left_current,-12.5,A\n.*gearbox,jammed,\n.*motor_temp,75.5,°C\n`, text)
	text, _ = run(t, write(t, records...), export.Options{Table: export.Alarms})
	assert.Regexp(t, `(?s)motor_temp,warning,raised.*gearbox,critical,raised`, text)
	s := logtest.Fold(logtest.Key, records, m.Now, nil)
	points := slices.Collect(s.Rover(7).Points(s.Channels().Named("motor_temp"), time.Time{}))
	require.Len(t, points, 1)
	assert.Equal(t, 75.5, points[0].Value)
}
