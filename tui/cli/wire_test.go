package cli

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/bus"
)

const (
	exampleStatusHex  = "01a292400980a80a649e54ac1904e28a01c3004d245692"
	exampleStatusJSON = `{"time_ms":1797750000000,"light":41000,"lon":77.58,"lat":18.38,"wind":12.5,"elevation":112.5,"internal_temp":19,` +
		`"subsystem":7,"subsystem_code":3,"hours":1234,"ambient_temp":-61.5,"charge":82.25,"alert":false}` + "\n"
)

type filtered struct {
	exit           int
	stdout, stderr string
}

// filter runs a command as part of a pipeline, and checks that it makes no data folder.
func filter(t *testing.T, stdin string, args ...string) filtered {
	var stdout, stderr bytes.Buffer
	data := filepath.Join(t.TempDir(), "data")
	exit := Run(append(args, "--data", data), strings.NewReader(stdin), &stdout, &stderr)
	assert.NoDirExists(t, data)
	return filtered{exit, stdout.String(), stderr.String()}
}

func TestEncodeAndDecodeAreInverses(t *testing.T) {
	assert.Equal(t, filtered{stdout: exampleStatusJSON}, filter(t, "", "decode", "status", "0x01,0xA2", "92:40", exampleStatusHex[8:]))
	assert.Equal(t, filtered{stdout: exampleStatusHex + "\n"}, filter(t, "\uFEFF\r\n"+exampleStatusJSON, "encode", "status"))
	command := filter(t, `{"mode": "recharge", "charge": 80, "time_ms": 1797750000000}`, "encode", "command")
	assert.Equal(t, filtered{stdout: "01a292400980000000000000000000014000000001\n"}, command)
	assert.Contains(t, filter(t, command.stdout, "decode", "command").stdout, `"charge":80,"ambient_temp":-200,"internal_temp":-50,"wind":0,"mode":"recharge"}`)
	assert.Equal(t, filtered{stdout: `{"type":43537,"time_ms":1,"malformed":true,"payload":"00"}` + "\n"}, filter(t, "aa11 00000001 00", "decode", "moonwire"))
}

func TestABadLineIsNamedAndCostsNoOther(t *testing.T) {
	got := filter(t, exampleStatusHex+"\n# note\nzz\n0102\n"+exampleStatusHex, "decode", "status")
	assert.Equal(t, exitUsage, got.exit)
	assert.Equal(t, exampleStatusJSON+exampleStatusJSON, got.stdout)
	assert.Regexp(t, "line 3: character 1 is not a hex digit.*\n.*line 4: 2 bytes: a status frame has 23.*\n.*2 of 5 lines were left out", got.stderr)

	for want, got := range map[string]filtered{
		"line 1: lat 91 is out of range: -90 to 90": filter(t, `{"lat": 91}`, "encode", "status"),
		"line 2 is longer than 1 MiB":               filter(t, "\n"+strings.Repeat("0", 2<<20), "decode", "status"),
		"a MoonWire message has 6 to 4102":          filter(t, "", "decode", "moonwire", "aa11"),
		"the route header is bad":                   filter(t, "", "decode", "frame", exampleStatusHex),
		"hold several frames":                       filter(t, "", "decode", "frame", "c00001c0c00002c0"),
		"not on loopback":                           filter(t, "", "bus", "route", "--bus", "lander.invalid:1"),
	} {
		assert.Equal(t, exitUsage, got.exit, want)
		assert.Empty(t, got.stdout)
		assert.Contains(t, got.stderr, want)
	}
}

// vectorFrames is a frame of every type, signed with the demo key.
func vectorFrames(t *testing.T) (frames [][]byte) {
	text, err := os.ReadFile("../../codec/testdata/wire-vectors.json")
	require.NoError(t, err)
	var vectors struct{ Frame []struct{ Frame string } }
	require.NoError(t, json.Unmarshal(text, &vectors))
	for _, v := range vectors.Frame {
		var raw []byte
		_, err := fmt.Sscanf(v.Frame, "%x", &raw)
		require.NoError(t, err)
		frames = append(frames, raw)
	}
	return frames
}

func TestDecodeFrameSaysWhetherItVerified(t *testing.T) {
	decode := func(raw []byte, flags ...string) string {
		got := filter(t, "", append([]string{"decode", "frame", fmt.Sprintf("%x", raw)}, flags...)...)
		require.Equal(t, exitDone, got.exit, got.stderr)
		return got.stdout
	}
	frames := vectorFrames(t)
	for _, raw := range frames {
		assert.Contains(t, decode(raw), `"verified":true,"key":"demo"`)
		assert.Equal(t, decode(raw), decode(codec.AppendKISS(nil, raw)))
	}
	assert.JSONEq(t, `{"next_hop":7,"destination":7,"path":[0],"name":0,"nonce":"c0db0001","type":1,"type_name":"ack","verified":true,
		"key":"demo","arguments":"0a0b0c0d","fields":[{"name":"answered","value":"0a0b0c0d"}]}`, decode(frames[0]))
	assert.Contains(t, decode(frames[11]), `"status":`+strings.TrimSpace(exampleStatusJSON)+`,"progress":{"boots":2,"activity":"driving"`)

	key := filepath.Join(t.TempDir(), "key")
	require.NoError(t, os.WriteFile(key, fmt.Appendf(nil, "%x\n", "our own key"), 0o600))
	signer, err := codec.NewSigner([]byte("our own key"))
	require.NoError(t, err)
	status, _ := signer.Decode(frames[10])
	ours, err := signer.Append(nil, status)
	require.NoError(t, err)
	assert.Contains(t, decode(ours, "--key-file", key), `"verified":true,"key":"fleet"`)
	assert.Contains(t, decode(frames[10], "--key-file", key), `"verified":true,"key":"demo"`)
	assert.Regexp(t, `"verified":false,"failed":"signature".*"charge":82.25`, decode(ours))
	ours[20]++
	assert.Regexp(t, `"verified":false,"failed":"checksum","arguments":"\w+"}`, decode(ours))
}

func TestPortsListsTheRadios(t *testing.T) {
	assert.Contains(t, filter(t, "", "ports", "--radios", "--format", "csv").stdout, "\nrnode,115200,300,508,false,0,5000\n")
	assert.True(t, strings.HasPrefix(filter(t, "", "ports", "--format", "csv").stdout, "port,description,stable_name\n"))
}

func TestBusRouteListenAndSend(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var heard bytes.Buffer
	// background returns the last word of the command's first remark, and a way to wait for the rest.
	background := func(run func(*env) error) (string, func() string) {
		out, in := io.Pipe()
		go func() { _ = in.CloseWithError(run(&env{ctx: ctx, stdout: &heard, stderr: in})) }()
		remarks := bufio.NewReader(out)
		first, err := remarks.ReadString('\n')
		require.NoError(t, err)
		return strings.Fields(first)[2], func() string {
			rest, err := io.ReadAll(remarks)
			require.NoError(t, err)
			return string(rest)
		}
	}
	address, routed := background(func(e *env) error { return new(busRouteCommand).Run(e, &busCommand{Address: "127.0.0.1:0"}) })
	require.NotEqual(t, bus.DefaultAddress, address)
	_, listened := background(func(e *env) error { return (&busListenCommand{Count: 4}).Run(e, &busCommand{Address: address}) })

	send := func(answer string, args ...string) filtered {
		return filter(t, answer, append([]string{"bus", "send", "--bus", address}, args...)...)
	}
	for _, refused := range []filtered{send("", "ENGINE_CUTOFF"), send("n\n", "aa1100000000"), send("", "0xAA11", "00")} {
		assert.Equal(t, exitFailed, refused.exit)
		assert.Contains(t, refused.stderr, "Send it? [y/N]")
	}
	assert.Equal(t, exitUsage, send("", "ALTITUDE").exit)
	assert.Equal(t, exitUsage, send("", "ff01", strings.Repeat("00", 4097)).exit)
	assert.Equal(t, filtered{}, send("", "height", "000004d2", "--time-ms", "9"))
	assert.Equal(t, filtered{}, send("", "ff0100000002c0ffee"))
	assert.Equal(t, exitDone, send("y\n", "engine-cutoff").exit)
	assert.Equal(t, filtered{}, send("", "aa11", "--yes"))

	assert.Equal(t, "messages 4, hellos 0, short 0, oversized 0, dropped 0\n", listened())
	cutoff := `{"type":43537,"name":"ENGINE_CUTOFF","time_ms":0,"payload":""}` + "\n"
	assert.Equal(t, `{"type":43569,"name":"HEIGHT","time_ms":9,"height_m":12.34,"payload":"000004d2"}`+"\n"+
		`{"type":65281,"time_ms":2,"payload":"c0ffee"}`+"\n"+cutoff+cutoff, heard.String())
	interrupt()
	assert.Contains(t, routed(), "messages 4,")
}
