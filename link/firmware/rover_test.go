package firmware_test

import (
	"math"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/link"
)

func count(lines []string, line string) int {
	return len(slices.DeleteFunc(slices.Clone(lines), func(other string) bool { return other != line }))
}

func TestStatusTellsWhatIsKnownAndWhatTheRoverIs(t *testing.T) {
	h := newLiveHarness(t)
	h.tell("set charge 80.25")
	h.tell("set heading 271.5")
	h.tell("set speed -0.25")
	h.tell("set satellites 99")
	h.run(12 * time.Second)
	assert.True(t, h.status.Leaf)
	assert.EqualValues(t, 128, h.status.MaxFrame)
	assert.False(t, h.status.Tracker)
	assert.Equal(t, home, h.status.Progress.Location)
	assert.Equal(t, codec.FenceTag(nil), h.status.Progress.FenceTag)
	assert.InDelta(t, h.now.UnixMilli(), h.status.Status.Raw(codec.FieldTime), 12_000, "it has asked the time")
	values := channel.StatusValues(nil, &h.status)
	for name, want := range map[string]string{
		"charge": "80.25", "heading": "271.5", "speed": "-0.25", "satellites": "62", "voltage": "",
		"light": "", "wind": "", "elevation": "", "internal_temp": "", "ambient_temp": "", "hours": "",
	} {
		ch := channel.BuiltIn().Named(name)
		assert.Equal(t, want, ch.Text(values[ch.Index]), name)
	}
	temperature, _ := h.status.Status.Value(codec.FieldAmbientTemp)
	assert.Zero(t, temperature, "what a station that predates unknown values reads")

	h.tell("set has_fix 0")
	h.run(12 * time.Second)
	_, located := h.status.Location()
	assert.False(t, located)
}

func TestATrackerTakesAHoldButNoWork(t *testing.T) {
	h := newHarness(t)
	h.tell("boot tracker")
	h.run(15 * time.Second)
	assert.True(t, h.status.Tracker)
	unsupported := link.Refuse(codec.ReasonUnsupported)
	assert.Equal(t, unsupported, h.settle(h.station.Command(rover, navigate(1, 100))))
	assert.Equal(t, unsupported, h.transfer(codec.KindAssignment, assignment(t, 1, 1, 1)))
	assert.Equal(t, link.Accept(), h.settle(h.station.Command(rover, codec.Hold{Serial: 5}.Order(rover))))
}

func TestOnlyADamagedRequestIsAnswered(t *testing.T) {
	h := newLiveHarness(t)
	call := h.frame(rover, codec.TypeWhosHere, nil)
	for i := range call {
		damaged := slices.Clone(call)
		damaged[i] ^= 0x10
		for _, reply := range h.replies(codec.AppendKISS(nil, damaged)) {
			assert.Equal(t, codec.TypeResend, reply.Type)
			assert.GreaterOrEqual(t, i, 7, "a frame with a bad header is noise")
		}
	}
	call[len(call)-1]++
	assert.Len(t, h.replies(codec.AppendKISS(nil, call)), 1)

	for what, raw := range map[string][]byte{
		"too short for its type": h.frame(rover, codec.TypeCommand, make([]byte, 28)),
		"too long":               h.frame(rover, codec.TypeWhosHere, make([]byte, 88)),
		"another rover's":        h.frame(8, codec.TypeWhosHere, nil),
		"the owner's":            h.frame(rover, 200, nil),
	} {
		assert.Empty(t, h.replies(codec.AppendKISS(nil, raw)), what)
	}
	assert.Equal(t, codec.TypeAck, h.ask(codec.TypeWhosHere, make([]byte, 87)).Type)
	assert.Equal(t, codec.ReasonUnsupported, h.ask(99, nil).Refusal().Reason)

	ours := h.signer
	h.signer, _ = codec.NewSigner([]byte("another fleet"))
	foreign := h.frame(rover, codec.TypeWhosHere, nil)
	h.signer = ours
	assert.Empty(t, h.replies(codec.AppendKISS(nil, foreign)))
}

func TestASerialIsRememberedAcrossAReboot(t *testing.T) {
	h := newLiveHarness(t)
	require.True(t, h.settle(h.station.Command(rover, navigate(1<<40, 4000))).Accepted())
	h.run(time.Second)
	h.tell("boot")
	h.runUntil("it arrived", func() bool { return h.location.Lat == home.Lat+4000 })
	h.run(time.Second)
	assert.Equal(t, "stopped", h.wheels)

	assert.True(t, h.settle(h.station.Command(rover, navigate(1<<40, 0))).Accepted())
	stale := link.Answer{Declined: codec.TypeRefuse, Reason: codec.ReasonStaleSerial, Serial: 1 << 40}
	assert.Equal(t, stale, h.settle(h.station.Command(rover, navigate(1<<40-1, 0))))
	h.run(12 * time.Second)
	assert.Equal(t, home.Lat+4000, h.location.Lat)
	assert.EqualValues(t, 2, h.status.Progress.Boots)
}

func TestNothingIsAcknowledgedThatCouldNotBeStored(t *testing.T) {
	h := newLiveHarness(t)
	h.tell("worn 1")
	order := navigate(5, 4000)
	assert.Equal(t, codec.ReasonBusy, h.ask(codec.TypeCommand, order.Append(nil)).Refusal().Reason)
	assert.Equal(t, codec.ReasonBusy, h.ask(codec.TypeAction, codec.ActionOrder{Serial: 5, Number: 1, Fields: []byte{2}}.Append(nil)).Refusal().Reason)
	assert.Equal(t, link.Busy(), h.transfer(codec.KindAssignment, assignment(t, 1, 1, 1)))
	h.run(time.Second)
	assert.Equal(t, home, h.location)
	assert.Empty(t, h.happened)

	h.tell("worn 0")
	assert.Equal(t, codec.TypeAck, h.ask(codec.TypeCommand, order.Append(nil)).Type)
	h.runUntil("it arrived", func() bool { return h.location.Lat == home.Lat+4000 })
}

func TestTheFleetHoldStopsItAndARecordingDoesNot(t *testing.T) {
	h := newLiveHarness(t)
	require.True(t, h.settle(h.station.Command(rover, navigate(1, math.MaxInt16*100))).Accepted())
	recorded := codec.Hold{Serial: 50, Sent: codec.Seconds(h.now.Add(-time.Minute).Unix()), Unconfirmed: 1 << rover}
	byName := recorded.Order(rover)
	assert.Empty(t, h.replies(codec.AppendKISS(nil, h.frame(codec.Everyone, codec.TypeHold, recorded.Append(nil)))))
	assert.Empty(t, h.replies(codec.AppendKISS(nil, h.frame(rover, codec.TypeCommand, recorded.Sent.Append(byName.Append(nil))))))
	h.run(20 * time.Second)
	assert.Equal(t, "driving", h.wheels)

	h.tell("boot") // so that it has to ask the time
	h.station.BroadcastHold(1<<32-1, []codec.Name{2, rover})
	began := h.now
	assert.Equal(t, link.HoldAnswered{Peer: rover, Serial: 1<<32 - 1}, await[link.HoldAnswered](h))
	assert.Less(t, h.now.Sub(began), 2*time.Second)
	held := h.location
	h.station.EndHold()
	h.tell("boot")
	h.run(time.Minute)
	assert.Equal(t, held, h.location)
	assert.EqualValues(t, 6, h.status.Progress.CommandSerial)
	assert.Equal(t, codec.ActivityCommand, h.status.Progress.Activity)
}

func TestAnActionRunsOnceAndLeavesTheCommandAlone(t *testing.T) {
	h := newLiveHarness(t)
	require.True(t, h.settle(h.station.Command(rover, codec.Hold{Serial: 100}.Order(rover))).Accepted())
	lights := func(serial uint64, level byte) link.Answer {
		return h.settle(h.station.Act(rover, codec.ActionOrder{Serial: serial, Number: 1, Fields: []byte{level << 1}}))
	}
	assert.True(t, lights(10, 80).Accepted())
	h.run(time.Second)
	assert.Equal(t, codec.ActionProgress{Serial: 10, State: codec.ActionDone}, h.status.Action)
	h.tell("boot")
	assert.True(t, lights(10, 80).Accepted())
	assert.Equal(t, codec.ReasonStaleSerial, lights(9, 1).Reason)
	assert.True(t, lights(11, 120).Accepted())
	h.run(time.Second)
	assert.Equal(t, codec.ActionProgress{Serial: 11, State: codec.ActionFailed}, h.status.Action)
	assert.Equal(t, []string{"lights 80", "boot ok", "lights 120"}, h.happened)
	assert.Equal(t, codec.ActivityCommand, h.status.Progress.Activity)

	for _, unknown := range []codec.ActionOrder{{Serial: 12, Number: 2, Fields: []byte{0}}, {Serial: 12, Number: 1}} {
		assert.Equal(t, link.Refuse(codec.ReasonUnsupported), h.settle(h.station.Act(rover, unknown)))
	}
}

func TestMessagesAndPacketsGoBothWays(t *testing.T) {
	h := newLiveHarness(t)
	hello := codec.Message{ID: 0, Data: []byte("hello")}.Append(nil)
	assert.Equal(t, codec.TypeAck, h.ask(codec.TypeMessage, hello).Type)
	h.tell("boot")
	assert.Equal(t, codec.TypeAck, h.ask(codec.TypeMessage, hello).Type)
	assert.Equal(t, 1, count(h.happened, "message hello"))

	h.loss = 0.3
	h.tell("say sand")
	assert.Equal(t, "sand", string(await[link.MessageReceived](h).Data))
	h.tell("packet 130 67fffe")
	assert.Equal(t, []byte{0x67, 0xff, 0xfe}, h.sent[len(h.sent)-1].Args)
}

func TestAnAlertIsRepeatedUntilItIsAcknowledged(t *testing.T) {
	h := newLiveHarness(t)
	statuses := func(span time.Duration) int {
		h.sent = nil
		h.run(span)
		return len(slices.DeleteFunc(h.sent, func(f codec.Frame) bool { return f.Type != codec.TypeStatus }))
	}
	h.loss = 1
	h.tell("set alert 1")
	assert.Equal(t, 3, statuses(4*time.Second))
	h.loss = 0
	assert.Equal(t, 1, statuses(8*time.Second))
	assert.True(t, h.status.Status.Alert())
}

func TestOutsideTheFenceItSetsItsAlertBit(t *testing.T) {
	h := newLiveHarness(t)
	// It is a U that opens to the north, and lies across the 180th meridian.
	var corners []codec.Location
	for _, corner := range [][2]float64{{0, 179}, {0, -179}, {2, -179}, {2, -179.5}, {1, -179.5}, {1, 179.5}, {2, 179.5}, {2, 179}} {
		location, err := codec.NewLocation(corner[0], corner[1])
		require.NoError(t, err)
		corners = append(corners, location)
	}
	fence := codec.AppendFence(nil, corners)
	require.True(t, h.transfer(codec.KindFence, fence).Accepted())
	h.tell("boot")
	for position, outside := range map[[2]float64]bool{
		{0.5, 180}: false, {1.5, 179.2}: false, {1.5, -179.2}: false, {0.5, 179.5}: false,
		{1.5, 180}: true, {-0.1, 179.7}: true, {0.5, 178.9}: true, {0.5, 0}: true, {-1, 0.2}: true,
	} {
		h.tell("set lat %v", position[0])
		h.tell("set lon %v", position[1])
		h.run(13 * time.Second)
		assert.Equal(t, outside, h.status.Status.Alert(), position)
	}
	assert.Equal(t, codec.FenceTag(fence), h.status.Progress.FenceTag)

	h.tell("set lat 50")
	require.True(t, h.transfer(codec.KindFence, nil).Accepted())
	h.run(13 * time.Second)
	assert.False(t, h.status.Status.Alert())
}

func TestATransferResumesRepeatsAndChecksItsDigest(t *testing.T) {
	h := newLiveHarness(t)
	content := assignment(t, 5, 1, 1)
	size := codec.SizeOf(codec.KindAssignment, content)
	segment := func(from, to int) codec.Frame {
		return h.ask(codec.TypeAssignmentSegment, codec.Segment{Tag: size.Tag(), Offset: uint32(from), Data: content[from:to]}.Append(nil))
	}
	assert.Equal(t, codec.ReasonUnknownTransfer, segment(0, 10).Refusal().Reason)
	assert.Equal(t, codec.TypeAck, h.ask(codec.TypeSize, size.Append(nil)).Type)
	assert.Equal(t, codec.TypeAck, segment(0, 20).Type)
	assert.Equal(t, codec.TypeAck, segment(0, 10).Type)
	assert.EqualValues(t, 20, segment(30, 40).Resume().Held)
	assert.EqualValues(t, 20, h.ask(codec.TypeSize, size.Append(nil)).Resume().Held)
	content[25]++
	assert.Equal(t, codec.ReasonWrongDigest, segment(15, len(content)).Refusal().Reason)
	content[25]--

	assert.Equal(t, codec.TypeAck, h.ask(codec.TypeSize, size.Append(nil)).Type)
	assert.Equal(t, codec.TypeAck, segment(0, len(content)).Type)
	assert.Equal(t, codec.TypeAck, segment(0, len(content)).Type)
	assert.EqualValues(t, len(content), h.ask(codec.TypeSize, size.Append(nil)).Resume().Held)
	assert.Equal(t, codec.TypeHasMission, h.ask(codec.TypeSize, codec.SizeOf(codec.KindAssignment, content[1:]).Append(nil)).Type)
	assert.Equal(t, codec.TypeNoMemory, h.ask(codec.TypeSize, codec.Size{Bytes: 1<<16 + 20, Kind: codec.KindFence}.Append(nil)).Type)
	assert.EqualValues(t, 5, h.transfer(codec.KindReplacement, assignment(t, 4, 1, 1)).Serial)
	assert.Equal(t, link.Refuse(codec.ReasonUnsupported), h.transfer(codec.KindReplacement, assignment(t, 6, 1, 1)[:30]))
}

func TestTheLargestMissionCanStillBeCancelled(t *testing.T) {
	h := newLiveHarness(t)
	assert.Equal(t, link.NoMemory(), h.transfer(codec.KindAssignment, assignment(t, 1, 15, 1)))
	require.True(t, h.transfer(codec.KindAssignment, assignment(t, 2, 14, 1)).Accepted())
	h.runUntil("a result came", func() bool { return len(h.results) > 0 })
	require.True(t, h.transfer(codec.KindReplacement, assignment(t, 3, 0, 0)).Accepted())
	h.finishMission(3)
	assert.Less(t, len(h.results), 14)
	assert.Equal(t, home, h.location)
}

func TestOutOfReachWithNoRoomItDrivesHomeToDeliver(t *testing.T) {
	h := newLiveHarness(t)
	require.True(t, h.transfer(codec.KindAssignment, assignment(t, 1, 2, 9)).Accepted())
	h.runUntil("all results came", func() bool {
		h.loss = min(float64(h.location.Lat-home.Lat), 1)
		return len(h.results) == 18
	})
	assert.Equal(t, 18, count(h.happened, "measure wide"))
	for i, result := range h.results {
		assert.Equal(t, home.Lat+500*int32(1+i/9), result.Location.Lat)
	}
}

func TestAMissionIsDoneThroughARelayOnABadChannel(t *testing.T) {
	h := newHarness(t)
	h.relay = h.newNode(relay)
	h.runUntil("it was heard", func() bool { return h.status.HasProgress })
	h.loss = 0.15
	require.True(t, h.transfer(codec.KindAssignment, assignment(t, 1, 3, 3)).Accepted())
	h.finishMission(1)
	assert.Len(t, h.results, 9)
	for _, f := range h.sent {
		assert.Equal(t, codec.NewPath(rover), f.Path, "a leaf passes nothing on")
	}
}

// Each run has the power fail in another store, and spoils that byte.
func TestAPowerCutInAnyStoreLosesNothing(t *testing.T) {
	h := newLiveHarness(t)
	cuts := 0
	for store := 1; count(h.happened, "cut ok") == cuts; store += 1 + store/40 {
		cuts++
		h.results = nil
		h.tell("cut %d", store)
		serial := uint64(cuts)
		// After a cut the rover may hold the assignment although the station has had no Ack.
		answer := h.transfer(codec.KindAssignment, assignment(t, serial, 1, 2))
		require.Contains(t, []link.Answer{link.Accept(), link.HasMission()}, answer, store)
		h.finishMission(uint32(serial))
		require.Len(t, h.results, 2, store)
		require.Equal(t, home, h.location, store)
		for _, result := range h.results {
			require.Equal(t, codec.NumericData(-41.25), result.Data, store)
		}
	}
	assert.Greater(t, cuts, 50)
}

func TestItSparesTheEEPROM(t *testing.T) {
	h := newLiveHarness(t)
	idle := h.wear
	h.run(10 * time.Minute)
	assert.Equal(t, idle, h.wear, "nothing is stored while nothing changes")
	const commands = 300
	for serial := range uint64(commands) {
		order := codec.Hold{Serial: serial}.Order(rover)
		require.Equal(t, codec.TypeAck, h.ask(codec.TypeCommand, order.Append(nil)).Type, serial)
	}
	assert.LessOrEqual(t, h.wear, idle+commands/3)
	h.tell("boot")
	order := navigate(1, 0)
	assert.Equal(t, commands-1+uint64(rover), h.ask(codec.TypeCommand, order.Append(nil)).Refusal().Serial, "the slots' numbers have wrapped round")
}

func TestItKeepsToThePaceThatADiscoverSets(t *testing.T) {
	h := newLiveHarness(t)
	h.loss = 1 // so that the station's own rounds do not come between
	pace := codec.Pace{Status: 10 * time.Minute, Discover: time.Hour, Slot: 500 * time.Millisecond, Asked: 1<<2 | 1<<rover}
	round := codec.Round(h.now.Unix() + 1)
	h.replies(codec.AppendKISS(nil, h.frame(codec.Everyone, codec.TypeDiscover, pace.Append(round.Append(nil)))))
	h.sent = nil
	h.run(1100 * time.Millisecond)
	require.NotEmpty(t, h.sent, "it was asked, and has the second turn")
	assert.InDelta(t, 600, new(h.sent[len(h.sent)-1].Report()).Period().Seconds(), 61)
	h.sent = nil
	h.run(8 * time.Minute)
	assert.Empty(t, h.sent)
}

// The fixture is a rover that was held between the two tasks of assignment 9, with the first reading undelivered.
func TestStorageOfEveryVersionLoadsWhole(t *testing.T) {
	stored, err := os.ReadFile("testdata/storage-version1.bin")
	require.NoError(t, err)
	h := newHarness(t)
	h.order("storage %x", stored)
	h.tell("boot")
	h.runUntil("the first reading came", func() bool { return len(h.results) == 1 })
	h.run(15 * time.Second)
	assert.Equal(t, "stopped", h.wheels)
	assert.EqualValues(t, 9, h.status.Progress.AssignmentSerial)
	assert.Equal(t, 1<<40+uint64(rover), h.settle(h.station.Command(rover, navigate(1, 0))).Serial)

	require.True(t, h.settle(h.station.Command(rover, navigate(1<<41, 0))).Accepted())
	h.runUntil("the second reading came", func() bool { return len(h.results) == 2 })
	assert.InDelta(t, home.Lat+500, h.results[0].Location.Lat, 100)
	assert.InDelta(t, home.Lat+1000, h.results[1].Location.Lat, 100)
}
