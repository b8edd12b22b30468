package firmware_test

import (
	"bufio"
	"encoding/hex"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/testneeds"
)

const (
	rover codec.Name = 7
	relay codec.Name = 3
	step             = 50 * time.Millisecond
)

var (
	key   = []byte{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16}
	start = time.Date(2030, 5, 17, 9, 0, 0, 0, time.UTC)
	home  = codec.Location{Lat: 183_800_000, Lon: 775_800_000}

	// buildFolder holds the programs that the tests build. TestMain removes it.
	buildFolder string
)

func TestMain(m *testing.M) {
	var err error
	if buildFolder, err = os.MkdirTemp("", "firmware"); err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(buildFolder) }()
	m.Run()
}

// compile builds a program in test/ with the library, with warnings as errors and with sanitizers.
func compile(compiler, name string, flags ...string) (string, error) {
	sources, err := filepath.Glob("src/*.c")
	if err != nil {
		return "", err
	}
	program := filepath.Join(buildFolder, name)
	out, err := exec.Command(compiler, slices.Concat(strings.Fields(`-std=c99 -pedantic -g -O0 -Werror -Wall -Wextra -Wconversion -Wshadow -Wvla
		-Wstrict-prototypes -Wmissing-prototypes -fsanitize=address,undefined -fno-sanitize-recover=all`),
		flags, sources, []string{"test/fake_board.c", "test/" + name + ".c", "-o", program})...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%w\n%s", err, out)
	}
	return program, nil
}

var buildHostRover = sync.OnceValues(func() (string, error) { return compile("gcc", "host_rover") })

func needCompiler(t *testing.T) {
	if testing.Short() {
		t.Skip("the C compiler is slow")
	}
	testneeds.Program(t, "gcc")
}

// board is test/host_rover.c, running.
type board struct {
	t   *testing.T
	in  io.Writer
	out *bufio.Scanner

	// These are as of the last order.
	wheels   string
	location codec.Location
	wear     int
}

func newBoard(t *testing.T) *board {
	needCompiler(t)
	program, err := buildHostRover()
	require.NoError(t, err)
	command := exec.Command(program)
	command.Stderr = os.Stderr
	// The library has no heap to leak, and the leak checker fails in many containers.
	command.Env = append(os.Environ(), "ASAN_OPTIONS=detect_leaks=0")
	in, err := command.StdinPipe()
	require.NoError(t, err)
	out, err := command.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, command.Start())
	t.Cleanup(func() {
		require.NoError(t, in.Close())
		require.NoError(t, command.Wait())
	})
	b := &board{t: t, in: in, out: bufio.NewScanner(out)}
	require.Equal(t, []string{"boot ok"}, b.order("boot"))
	return b
}

// order gives the board an order, and returns the lines that it prints.
func (b *board) order(format string, args ...any) (lines []string) {
	_, err := fmt.Fprintf(b.in, format+"\n", args...)
	require.NoError(b.t, err)
	for b.out.Scan() {
		if state, isLast := strings.CutPrefix(b.out.Text(), "= "); isLast {
			_, err := fmt.Sscan(state, &b.wheels, &b.location.Lat, &b.location.Lon, &b.wear)
			require.NoError(b.t, err)
			return lines
		}
		lines = append(lines, strings.TrimSpace(b.out.Text()))
	}
	require.FailNow(b.t, "the C rover has crashed")
	return nil
}

// harness joins the C rover to a station's link.Node in virtual time, directly or through a relay.
type harness struct {
	*board
	now     time.Time
	rand    *rand.Rand
	signer  *codec.Signer
	station *link.Node
	relay   *link.Node // nil if the rover hears the station directly

	loss     float64
	toRover  []byte
	fromAir  [][]byte      // what the rover has transmitted since the last step
	sent     []codec.Frame // all that it has transmitted
	happened []string      // what its vehicle has been asked to do, and its power cuts

	events  []link.Event
	status  codec.Report // the newest
	offer   []byte
	kind    codec.Kind
	results []codec.Result
}

func newHarness(t *testing.T) *harness {
	h := &harness{board: newBoard(t), now: start, rand: rand.New(rand.NewPCG(1, 2))}
	h.signer, _ = codec.NewSigner(key)
	h.station = h.newNode(codec.Station)
	return h
}

// newLiveHarness has heard the rover, and has told it the time.
func newLiveHarness(t *testing.T) *harness {
	h := newHarness(t)
	h.run(15 * time.Second)
	require.True(t, h.status.HasProgress)
	return h
}

func (h *harness) newNode(name codec.Name) *link.Node {
	node, err := link.NewNode(h.now, link.Config{Name: name, Key: key, Host: h, Rand: rand.New(rand.NewPCG(h.rand.Uint64(), 0))})
	require.NoError(h.t, err)
	return node
}

func (h *harness) Obey(codec.Order) link.Answer             { return link.Accept() }
func (h *harness) Admit(codec.Name, codec.Size) link.Answer { return link.Accept() }

// Store keeps each result once, as a station does.
func (h *harness) Store(_ codec.Name, _ codec.Kind, content []byte) link.Answer {
	results, err := codec.DecodeResults(content)
	require.NoError(h.t, err)
	for _, result := range results {
		if !slices.ContainsFunc(h.results, func(r codec.Result) bool { return r.Identity == result.Identity }) {
			h.results = append(h.results, result)
		}
	}
	return link.Accept()
}

func (h *harness) Offer(codec.Name, int) (codec.Kind, []byte, bool) {
	return h.kind, h.offer, h.offer != nil
}

// tell gives the board an order, and takes in what it prints.
func (h *harness) tell(format string, args ...any) {
	for _, line := range h.order(format, args...) {
		text, isFrame := strings.CutPrefix(line, "tx ")
		if !isFrame {
			h.happened = append(h.happened, line)
			continue
		}
		kiss, err := hex.DecodeString(text)
		require.NoError(h.t, err)
		raw, _, ok := new(codec.Deframer).Next(kiss)
		require.True(h.t, ok)
		f, verdict := h.signer.Decode(raw)
		require.Equal(h.t, codec.Intact, verdict)
		h.sent, h.fromAir = append(h.sent, f), append(h.fromAir, raw)
	}
}

func (h *harness) arrives() bool { return h.rand.Float64() >= h.loss }

func (h *harness) deliver(frames [][]byte, to *link.Node) {
	for _, raw := range frames {
		switch {
		case !h.arrives():
		case to == nil:
			h.toRover = codec.AppendKISS(h.toRover, raw)
		default:
			to.Receive(h.now, raw)
		}
	}
}

func (h *harness) step() {
	h.now = h.now.Add(step)
	toRover := h.toRover
	h.toRover = nil
	h.tell("run %d %x", step.Milliseconds(), toRover)
	fromRover := h.fromAir
	h.fromAir = nil
	if h.relay == nil {
		h.deliver(fromRover, h.station)
	} else {
		h.deliver(fromRover, h.relay)
		frames, _ := h.relay.Poll(h.now)
		h.deliver(frames, h.station)
		h.deliver(frames, nil)
	}
	frames, events := h.station.Poll(h.now)
	h.deliver(frames, h.relay)
	for _, event := range events {
		if status, ok := event.(link.StatusReceived); ok && status.Peer == rover {
			h.status = status.Report
		}
	}
	h.events = append(h.events, events...)
}

func (h *harness) run(span time.Duration) {
	for range span / step {
		h.step()
	}
}

func (h *harness) runUntil(what string, done func() bool) {
	h.t.Helper()
	for deadline := h.now.Add(15 * time.Minute); !done(); h.step() {
		require.True(h.t, h.now.Before(deadline), "it never happened that "+what)
	}
}

// await runs until the station has the next event of some type.
func await[E link.Event](h *harness) (event E) {
	h.t.Helper()
	h.events = nil
	h.runUntil(fmt.Sprintf("%T came", event), func() (found bool) {
		for _, e := range h.events {
			if event, found = e.(E); found {
				break
			}
		}
		h.events = nil
		return found
	})
	return event
}

// settle waits for the answer to a request that has just been made.
func (h *harness) settle(_ link.RequestID, err error) link.Answer {
	h.t.Helper()
	require.NoError(h.t, err)
	settled := await[link.Settled](h)
	require.True(h.t, settled.Answered)
	return settled.Answer
}

// transfer hands content over, in as many conversations as it takes to get an answer.
func (h *harness) transfer(kind codec.Kind, content []byte) link.Answer {
	h.t.Helper()
	h.runUntil("the last conversation ended", func() bool { return !h.station.Conversing(rover) })
	h.kind, h.offer = kind, append([]byte{}, content...)
	defer func() { h.offer = nil }()
	for {
		_ = h.station.Converse(rover) // it fails if the rover has opened one, and that serves as well
		if sent := await[link.Sent](h); sent.Answered {
			return sent.Answer
		}
		h.run(time.Second)
	}
}

func (h *harness) frame(to codec.Name, t codec.Type, args []byte) []byte {
	header := codec.Header{NextHop: to, Destination: to, Path: codec.NewPath(codec.Station)}
	raw, err := h.signer.Append(nil, codec.Frame{Header: header, Nonce: codec.Nonce(h.rand.Uint32()), Type: t, Args: args})
	require.NoError(h.t, err)
	return raw
}

// replies gives the rover some bytes past the station's node, and returns the answers that it transmits at once.
func (h *harness) replies(kiss []byte) []codec.Frame {
	before := len(h.sent)
	h.tell("run 0 %x", kiss)
	h.fromAir = nil
	return slices.DeleteFunc(slices.Clone(h.sent[before:]), func(f codec.Frame) bool { return !f.Type.IsAnswer() })
}

// ask sends one request past the station's node, and returns the reply.
func (h *harness) ask(t codec.Type, args []byte) codec.Frame {
	h.t.Helper()
	replies := h.replies(codec.AppendKISS(nil, h.frame(rover, t, args)))
	require.Len(h.t, replies, 1)
	return replies[0]
}

func navigate(serial uint64, north int32) codec.Order {
	return codec.Order{Serial: serial, HasLocation: true, Location: codec.Location{Lat: home.Lat + north, Lon: home.Lon}}
}

// assignment has a task of so many readings at each of some sites in a row, and then the return.
func assignment(t *testing.T, serial uint64, sites int, repetitions uint16) []byte {
	var a codec.Assignment
	add := func(in codec.Instruction) {
		in.Number, in.Mission, in.Revision = uint16(len(a.Instructions)+1), 12, 1
		a.Instructions = append(a.Instructions, in)
	}
	for site := range int32(sites) {
		add(codec.Instruction{Action: codec.ActionTravel, Site: codec.Location{Lat: home.Lat + 500*(site+1), Lon: home.Lon}})
		add(codec.Instruction{Action: codec.ActionExperiment, Experiment: 1, Params: "wide", Repetitions: repetitions})
	}
	add(codec.Instruction{Action: codec.ActionReturn})
	a.Serial = serial
	content, err := a.Append(nil)
	require.NoError(t, err)
	return content
}

// finishMission runs until a Status says that the rover has done an assignment and delivered its results.
func (h *harness) finishMission(serial uint32) {
	h.t.Helper()
	h.runUntil("the mission ended", func() bool {
		p := h.status.Progress
		return p.AssignmentSerial == serial && p.Activity == codec.ActivityIdle && p.ResultsWaiting == 0
	})
}
