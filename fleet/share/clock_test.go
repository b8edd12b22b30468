package share

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

var epoch = time.Date(2030, 5, 17, 9, 0, 0, 0, time.UTC)

func TestTheWatchersClockCountsSleepAndNeverGoesBack(t *testing.T) {
	wall, monotonic := epoch, time.Duration(0)
	c := &sleepClock{present: epoch, wall: epoch, read: func() (time.Time, time.Duration) { return wall, monotonic }}
	wall, monotonic = wall.Add(time.Hour), time.Second
	assert.Equal(t, epoch.Add(time.Hour), c.now())
	wall, monotonic = epoch, 3*time.Second
	assert.Equal(t, epoch.Add(time.Hour+2*time.Second), c.now())
}

func TestAReadingThatWaitedInABufferIsNotBelieved(t *testing.T) {
	ours := func(seconds int) time.Time { return epoch.Add(time.Duration(seconds) * time.Second) }
	theirs := func(seconds int) time.Time { return ours(seconds).AddDate(-1, 0, 0) }
	c := stationClock{emptiedAt: ours(0)}
	for second := range 10 {
		assert.True(t, c.accept(theirs(second), ours(second)))
	}
	assert.False(t, c.accept(theirs(10), ours(600)))
	assert.True(t, c.accept(theirs(601), ours(601)))

	assert.False(t, c.accept(theirs(0), ours(602)), "the station's clock may have gone back")
	c.emptiedAt = ours(602)
	assert.True(t, c.accept(theirs(1), ours(603)))
	assert.True(t, c.accept(theirs(60), ours(662)))
}
