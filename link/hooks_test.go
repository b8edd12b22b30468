package link

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

// onePartial is Partials for a single peer.
type onePartial struct {
	size    codec.Size
	content []byte
}

func (p *onePartial) SavePartial(_ codec.Name, size codec.Size, offset int, data []byte) {
	p.size, p.content = size, append(p.content[:offset], data...)
}

func (p *onePartial) LoadPartial(_ codec.Name, size codec.Size) []byte {
	if size != p.size {
		return nil
	}
	return slices.Clone(p.content)
}

func (p *onePartial) DropPartial(codec.Name) { *p = onePartial{} }

func TestALongUploadResumesAfterTheReceiverRestarts(t *testing.T) {
	for _, damaged := range []bool{false, true} {
		w, saved := newHarness(t, 1, 0, 7), &onePartial{}
		w.device(0).partials = saved
		w.reboot(0, 0)
		content := randomBytes(1, 30_000)
		w.device(7).host.offers = [][]byte{content}
		require.NoError(t, w.device(7).Converse(0))
		require.True(t, w.runUntil(time.Minute, func() bool { return len(saved.content) > 15_000 }))
		held := len(saved.content)
		if damaged {
			saved.content[5] ^= 1
		}
		w.sent = nil
		w.reboot(0, 0)
		w.run(time.Minute)
		assert.Equal(t, uint32(held), w.sentOf(codec.TypeResume)[0].Resume().Held)
		assert.Equal(t, []stored{{7, codec.KindResults, content}}, w.device(0).host.stored, "damaged=%t", damaged)
		assert.Empty(t, saved.content)
	}
}

func TestAWithdrawnOfferGoesNoFurther(t *testing.T) {
	w := newHarness(t, 1, 0, 7)
	station := w.device(0)
	station.host.offers, station.host.kind = [][]byte{make([]byte, 8000)}, codec.KindAssignment
	require.NoError(t, station.Converse(7))
	w.runUntil(time.Minute, func() bool { return len(w.sentOf(codec.TypeAssignmentSegment)) == 2 })
	station.WithdrawOffer(7)
	w.run(time.Minute)
	assert.Len(t, w.sentOf(codec.TypeAssignmentSegment), 2)
	assert.Equal(t, []Sent{{Peer: 7, Size: codec.SizeOf(codec.KindAssignment, station.host.offers[0])}}, eventsOf[Sent](station))
	assert.False(t, w.device(7).Engaged())
}

func TestTheStationRespectsALeafAndItsLargestFrame(t *testing.T) {
	w := newMesh(t, 1, 4, [2]codec.Name{0, 1}, [2]codec.Name{0, 2}, [2]codec.Name{1, 3}, [2]codec.Name{2, 3})
	station := w.device(0)
	w.run(30 * time.Second)
	_, err := w.device(1).Report(codec.Report{HasProgress: true, Leaf: true, MaxFrame: 128})
	require.NoError(t, err)
	w.run(time.Minute)
	assert.Equal(t, [][]codec.Name{{1}, {2}, {2, 3}}, eventsOf[Surveyed](station)[1].Paths)

	w.sent, station.host.offers = nil, [][]byte{randomBytes(1, 1000)}
	w.converse(0, 1)
	require.Len(t, w.device(1).host.stored, 1)
	for _, f := range w.sent {
		assert.LessOrEqual(t, len(f.raw), 128)
	}
	_, err = station.Message(1, make([]byte, 100))
	require.ErrorContains(t, err, "carries 76")
	_, err = station.Act(1, codec.ActionOrder{Fields: make([]byte, 100)})
	require.ErrorContains(t, err, "carries 80")
}

type actingHost struct {
	testHost
	actions []uint8
}

func (h *actingHost) Act(action codec.ActionOrder) Answer {
	h.actions = append(h.actions, action.Number)
	return Accept()
}

func TestOnlyAnActionHostTakesActionsAndOnlyFromTheStation(t *testing.T) {
	w, host := newHarness(t, 1, 7, 8), &actingHost{}
	var err error
	w.device(7).Node, err = NewNode(w.now, Config{Name: 7, Key: testKey, Host: host, Rand: rand.New(rand.NewPCG(1, 1))})
	require.NoError(t, err)
	args := codec.ActionOrder{Serial: 1, Number: 3}.Append(nil)
	assert.Equal(t, codec.TypeAck, w.ask(0, 7, codec.TypeAction, args).Type)
	assert.Equal(t, codec.ReasonUnsupported, w.ask(9, 7, codec.TypeAction, args).Refusal().Reason)
	assert.Equal(t, codec.ReasonUnsupported, w.ask(0, 8, codec.TypeAction, args).Refusal().Reason)
	assert.Equal(t, []uint8{3}, host.actions)
}

func TestOnlyTheNewestOfTheOwnersPacketsWaits(t *testing.T) {
	w := newHarness(t, 1, 0, 7)
	rover := w.device(7)
	require.NoError(t, rover.SendPacket(130, []byte{1}))
	require.NoError(t, rover.SendPacket(131, []byte{2}))
	require.NoError(t, rover.SendPacket(codec.TypePartial, []byte{130, 0, 3}))
	require.Error(t, rover.SendPacket(codec.TypeCommand, nil))
	require.ErrorContains(t, rover.SendPacket(130, make([]byte, 1500)), "carries 1466")
	w.run(2 * time.Second)
	assert.Equal(t, []string{"7 type-131", "7 partial"}, w.script(), "and neither gets a reply")
}

func TestAStatusIsShortenedToTheRadiosFrame(t *testing.T) {
	report := modernReport
	report.Blocked, report.LongPeriod = strings.Repeat("é", 30), 600
	fitted := func(maxFrame int) codec.Report {
		return codec.Frame{Args: Radio{MaxFrame: maxFrame}.fitReport(report)}.Report()
	}
	assert.Equal(t, report, fitted(254))
	assert.Equal(t, strings.Repeat("é", 5), fitted(minFrame+18).Blocked)
	assert.Equal(t, uint16(600), fitted(minFrame).LongPeriod)
}
