package mission

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

func noResults(codec.Name) bool { return false }

func TestARoverIsAwayUntilItIsBackOrDue(t *testing.T) {
	assert.True(t, Holder{InDoubt: true, Due: due}.Away(due))
	assert.False(t, Holder{InDoubt: true, Due: due}.Away(due.Add(time.Second)))
	assert.False(t, Holder{Confirmed: true, Back: true, Due: due}.Away(start))
	assert.False(t, Holder{Due: due}.Away(start), "it was only chosen")
}

func TestARepeatedAssignmentIsTheSameWhateverCameBack(t *testing.T) {
	m := heldBy(1)
	first := m.Assignment(*m.Holder(1))
	deliver(t, m, 1, 0)
	assert.Equal(t, first, m.Assignment(*m.Holder(1)))
}

func TestACrashPutsAHandOverInDoubt(t *testing.T) {
	m := heldBy(1)
	m.Holders = append(m.Holders, Holder{Rover: 2, Serial: 2, Due: due}, Holder{Rover: 3})
	after := m.Interrupted(start)
	assert.Equal(t, Unconfirmed, after.State)
	for rover, want := range map[codec.Name]bool{1: false, 2: true, 3: false} {
		assert.Equal(t, want, after.Holder(rover).InDoubt, "rover %d", rover)
	}
	assert.False(t, m.Holder(2).InDoubt, "the running station's copy is untouched")
}

func TestADeadRoversUnfinishedTasksGoToAnyOther(t *testing.T) {
	m := heldBy(1)
	m.Plan.Rovers = []int{1}
	deliver(t, m, 0, 20, 20, 20)
	require.False(t, m.RequeueIfOrphaned(noResults, due.Add(time.Hour)), "overdue is not dead")

	m.Bury(1)
	require.True(t, m.RequeueIfOrphaned(noResults, start))
	assert.Equal(t, uint16(2), m.Revision)
	assert.Equal(t, "1 of 2 tasks requeued: it has lost its rover", m.Remark)
	assert.Equal(t, []codec.Location{m.Plan.Tasks[1].Site}, sentTo(m, Holder{Rover: 2}))
	assert.Equal(t, [][]codec.Name{{2}}, teams(0, []Candidate{idleAt(2, 18.38)}, m))
	assert.False(t, m.RequeueIfOrphaned(noResults, start))
}

func TestATeamCarriesOnAndDeliversBeforeAnythingIsRequeued(t *testing.T) {
	m := heldBy(1, 2)
	m.Bury(1)
	assert.Zero(t, m.Vacancies())
	assert.False(t, m.RequeueIfOrphaned(noResults, start))
	m.Holder(2).Back = true
	assert.False(t, m.RequeueIfOrphaned(func(codec.Name) bool { return true }, start))
	assert.True(t, m.RequeueIfOrphaned(noResults, start))
	assert.Equal(t, 2, m.Vacancies())
}

func TestADeathThatLosesNoWorkRequeuesNothing(t *testing.T) {
	chosen, cancelled, done := heldBy(), heldBy(1), heldBy(1)
	chosen.Holders = []Holder{{Rover: 1}}
	require.NoError(t, cancelled.Cancel(start))
	deliver(t, done, 0, 20, 20, 20)
	deliver(t, done, 1, 0)
	for want, m := range map[State]*Mission{Queued: chosen, Cancelled: cancelled, Done: done} {
		m.Bury(1)
		assert.False(t, m.RequeueIfOrphaned(noResults, start), want)
		m.Refresh(start)
		assert.Equal(t, want, m.State)
	}
}

func TestAllowanceIsTwiceTheExpectedTimeAndTheSlack(t *testing.T) {
	m, rules, from := heldBy(1), jezero(), site(18.3, 77.58)
	policy := Policy{Speed: 2, ReadingTime: time.Minute, Slack: time.Hour}
	expected := m.Plan.Distance(rules.Body, from, rules.Station)/2 + 4*60
	assert.InDelta(t, 2*expected+3600, policy.Allowance(m.Assignment(*m.Holder(1)), rules, from).Seconds(), 1)

	policy.Speed = 1e-12
	assert.Greater(t, policy.Allowance(m.Assignment(*m.Holder(1)), rules, from), 365*24*time.Hour, "it must not overflow")
}
