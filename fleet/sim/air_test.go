package sim

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestRadiosThatMoveHearJustThoseInRange(t *testing.T) {
	const speed = 3.0
	random := rand.New(rand.NewPCG(1, 1))
	a := &air{scheduler: &scheduler{}, settings: airSettings{Range: 300}, topSpeed: speed}
	for range 30 {
		east, north, heading := 1000*random.Float64(), 1000*random.Float64(), 2*math.Pi*random.Float64()
		a.addRadio(func() point {
			driven := speed * a.scheduler.elapsed.Seconds()
			return point{east: east + driven*math.Sin(heading), north: north + driven*math.Cos(heading)}
		}, nil)
	}
	for ; a.scheduler.elapsed < 5*time.Minute; a.scheduler.elapsed += 700 * time.Millisecond {
		for _, from := range a.radios {
			var want uint64
			for _, to := range a.radios {
				if a.inRange(from.position(), to.position()) {
					want |= to.bit
				}
			}
			require.Equal(t, want, a.inRangeOf(from), "at %v", a.scheduler.elapsed)
		}
	}
}
