package rotate

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/link/capture"
)

func started(t *testing.T, sizeLimit int64) *Recorder {
	r := Start(config.Folder(t.TempDir()), config.NewKey(), sizeLimit)
	t.Cleanup(func() { assert.NoError(t, r.Close()) })
	return r
}

func TestAFileHoldsAtLeastAsMuchNewsAsItRestates(t *testing.T) {
	r, files := started(t, 1000), 0
	record := func(bytes int) { r.Record(capture.Record{Time: time.Now(), Data: make([]byte, bytes)}) }
	for range 100 {
		record(1000)
		assert.NoError(t, r.Tend(time.Now(), func(start func()) {
			files++
			start()
			record(10_000)
		}))
	}
	assert.Equal(t, 10, files)
}

func TestDroppedRecordsAreTroubleForAWhile(t *testing.T) {
	r, now := started(t, 0), time.Now()
	r.Record(capture.Record{Time: now, Data: make([]byte, capture.MaxData+1)})
	assert.ErrorIs(t, r.Tend(now, nil), errBehind)
	assert.ErrorIs(t, r.Tend(now.Add(dropMemory/2), nil), errBehind)
	assert.NoError(t, r.Tend(now.Add(dropMemory), nil))
}

func TestANearlyFullDiskIsNewsOnceEachWay(t *testing.T) {
	var r Recorder
	var told []fleet.SpaceNote
	for _, megabytes := range []uint64{9000, 499, 400, 510, 490, 600, 700} {
		r.last = capture.Health{DiskFree: megabytes * 1e6, DiskSize: 32e9}
		for _, note := range r.News() {
			told = append(told, *note.Space)
		}
	}
	assert.Equal(t, []fleet.SpaceNote{{Low: true, Free: 499e6}, {Free: 600e6}}, told)
}
