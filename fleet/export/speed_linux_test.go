package export_test

import (
	"encoding/hex"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
)

// BenchmarkExport times the whole program. It writes up to 2.7 GB to the temporary folder.
func BenchmarkExport(b *testing.B) {
	data := b.TempDir()
	program := filepath.Join(data, "roverdeck")
	require.NoError(b, exec.Command("go", "build", "-o", program, "../..").Run())
	require.NoError(b, os.WriteFile(filepath.Join(data, "key"), hex.AppendEncode(nil, logtest.Key), 0o600))
	for _, frames := range []int{1_000_000, 10_000_000} {
		b.Run(fmt.Sprint(frames, "-frames"), func(b *testing.B) {
			path := logtest.WriteCapture(b, logtest.Key, logtest.Steady(frames))
			hash, began := logtest.BareHashing(), time.Now()
			for range frames {
				hash()
			}
			baseline := time.Since(began)

			var remarks strings.Builder
			out, err := os.Create(filepath.Join(b.TempDir(), "status.csv"))
			require.NoError(b, err)
			export := exec.Command(program, "export", path, "--data", data)
			export.Stdout, export.Stderr, began = out, &remarks, time.Now()
			require.NoError(b, export.Run())
			took := time.Since(began)
			require.NoError(b, out.Close())
			require.Equal(b, fmt.Sprintln(frames, "rows"), remarks.String())

			b.ReportMetric(baseline.Seconds(), "baseline-hashing-s")
			b.ReportMetric(took.Seconds(), "export-s")
			b.ReportMetric(took.Seconds()/baseline.Seconds(), "x-baseline")
			b.ReportMetric(float64(export.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)*1024/1e6, "peak-MB")
			b.ReportMetric(0, "ns/op")
		})
	}
}
