package earth

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWindowsAgreeWithLookingAtEveryMinute(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	minutes := func(n int) time.Duration { return time.Duration(random.IntN(n)) * time.Minute }
	for range 2000 {
		windows := make(Windows, 1+random.IntN(3))
		for i := range windows {
			windows[i] = Window{Start: epoch.Add(minutes(60)), Length: minutes(12), Every: minutes(3) * time.Duration(random.IntN(20))}
		}
		isOpen := func(t time.Time) bool {
			for _, w := range windows {
				into := t.Sub(w.Start)
				if into >= 0 && (into < w.Length || (w.Every > 0 && into%w.Every < w.Length)) {
					return true
				}
			}
			return false
		}
		now := epoch.Add(minutes(120))
		open, changes := windows.At(now)
		require.True(t, changes.IsZero() || changes.After(now))
		end := earliest(now.Add(5*time.Hour), changes)
		for at := now; at.Before(end); at = at.Add(time.Minute) {
			if isOpen(at) != open {
				t.Fatalf("%v from %v: wrong at %v", windows, now, at)
			}
		}
		if !changes.IsZero() && changes.Sub(now) < maxJoined*time.Minute {
			require.NotEqual(t, open, isOpen(changes), windows)
		}
	}
}

func TestAWindowMayDateFromLongAgo(t *testing.T) {
	open, changes := Windows{{Start: time.Date(1000, 1, 1, 10, 0, 0, 0, time.UTC), Length: time.Hour, Every: 24 * time.Hour}}.At(epoch)
	assert.False(t, open)
	assert.Equal(t, epoch.Add(time.Hour), changes)
}
