package mission

import (
	"encoding/json"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

func TestTheStoredBooleansNameOnePhase(t *testing.T) {
	for stored, want := range map[string]Phase{
		`{"rover":1}`:                                                             PhaseChosen,
		`{"rover":1,"serial":5}`:                                                  PhaseOffering,
		`{"rover":1,"serial":5,"in_doubt":true}`:                                  PhaseInDoubt,
		`{"rover":1,"serial":5,"confirmed":true}`:                                 PhaseWorking,
		`{"rover":1,"serial":5,"replaces":true,"confirmed":true}`:                 PhaseWorking,
		`{"rover":1,"replaces":true}`:                                             PhaseAmending,
		`{"rover":1,"serial":5,"replaces":true,"in_doubt":true}`:                  PhaseAmending,
		`{"rover":1,"serial":5,"replaces":true,"recalled":true,"in_doubt":true}`:  PhaseRecalling,
		`{"rover":1,"serial":5,"replaces":true,"recalled":true,"confirmed":true}`: PhaseReturning,
		`{"rover":1,"serial":5,"confirmed":true,"back":true}`:                     PhaseBack,
	} {
		var h Holder
		require.NoError(t, json.Unmarshal([]byte(stored), &h))
		assert.Equal(t, want, h.Phase(), stored)
	}
}

func TestEveryChangeFollowsTheTableAndKeepsTheInvariants(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	m := heldBy()
	seen := map[[2]int]bool{}
	for serial := uint64(1); serial < 20_000; serial++ {
		var holder *Holder
		if len(m.Holders) > 0 {
			holder = &m.Holders[0]
		}
		if holder.Phase().IsOwed() && holder.Serial == 0 && r.IntN(2) == 0 {
			m.Issue(Issued{Rover: 1, Serial: serial}, due)
		}
		before, change := holder.Phase(), Change(r.IntN(int(Rejoin)+1))
		want, listed := transitions[before][change]
		if !listed {
			want = before
		}
		require.Equal(t, listed, m.Apply(1, change))
		seen[[2]int{int(before), int(change)}] = true
		if want == PhaseNone {
			require.Empty(t, m.Holders)
			continue
		}
		require.Len(t, m.Holders, 1)
		require.Equal(t, want, m.Holders[0].Phase(), "%s, then change %d", before, change)
		if listed && (want == PhaseChosen || want == PhaseAmending || want == PhaseRecalling) {
			require.Zero(t, m.Holders[0].Serial, "a new assignment needs a new serial")
		}
		require.LessOrEqual(t, len(m.Issued), maxIssued)
	}
	assert.Len(t, seen, (int(PhaseBack)+1)*(int(Rejoin)+1), "every change was tried in every phase")
}

func TestAResultCountsOnlyIfThisStationAskedForIt(t *testing.T) {
	m := heldBy()
	m.Apply(1, Choose)
	m.Issue(Issued{Rover: 1, Serial: 9, NotBeforeMS: 1000}, due)
	result := func(rover, carrier codec.Name, revision uint16, takenMS uint64) Result {
		return Result{Carrier: carrier, Identity: codec.Identity{Rover: rover, Revision: revision, TimeMS: takenMS}}
	}
	assert.True(t, m.Asked(result(1, 2, 1, 1500), 2000))
	assert.False(t, m.Asked(result(2, 2, 1, 1500), 2000), "that rover was never offered it")
	assert.False(t, m.Asked(result(1, 1, 2, 1500), 2000), "that revision was never offered")
	assert.False(t, m.Asked(result(1, 2, 1, 500), 2000), "another rover carried a copy from before the offer")
	assert.True(t, m.Asked(result(1, 1, 1, 500), 2000), "it held nothing at the offer, so its clock must have gone back")
	assert.True(t, m.Asked(result(1, 2, 1, 500), 600), "its clock is known to have gone back")
	m.Issued[0].HadResults = true
	assert.False(t, m.Asked(result(1, 1, 1, 500), 2000))
	m.Apply(1, NotTake)
	assert.False(t, m.Asked(result(1, 1, 1, 1500), 2000), "the rover is known not to have taken the offer")
}
