package bus

import (
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/roverdeck/roverdeck/codec/moonwire"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// waitLimit is only ever used up by a test that fails.
const waitLimit = time.Minute

func route(t *testing.T, fixed ...uint16) *Router {
	r, err := Route("127.0.0.1:0", fixed...)
	require.NoError(t, err)
	t.Cleanup(r.Close)
	return r
}

func dial(t *testing.T, router netip.AddrPort) *Client {
	c, err := Dial(router.String(), 0)
	require.NoError(t, err)
	t.Cleanup(c.Close)
	return c
}

// stranger is somebody else's program on the bus.
func stranger(t *testing.T) (*net.UDPConn, netip.AddrPort) {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	require.NoError(t, err)
	require.NoError(t, conn.SetDeadline(time.Now().Add(waitLimit)))
	t.Cleanup(func() { _ = conn.Close() })
	return conn, conn.LocalAddr().(*net.UDPAddr).AddrPort()
}

func next(t *testing.T, c *Client) []byte {
	select {
	case datagram := <-c.Datagrams():
		return datagram
	case <-time.After(waitLimit):
		require.FailNow(t, "no datagram")
		return nil
	}
}

func message(t moonwire.Type, sequence, payloadLen int) []byte {
	return moonwire.Message{Type: t, TimeMS: uint32(sequence), Payload: make([]byte, payloadLen)}.Append(nil)
}

func TestEveryOtherClientGetsEachTypeInOrderThoughOneVanishes(t *testing.T) {
	r := route(t)
	dial(t, r.Address()).Close()
	clients := []*Client{dial(t, r.Address()), dial(t, r.Address()), dial(t, r.Address())}
	const burst = 20
	for sequence := 0; sequence < 10*burst; sequence += burst {
		for i := range burst {
			for sender, c := range clients {
				require.NoError(t, c.Send(message(moonwire.Type(sender), sequence+i, i)))
			}
		}
		for receiver, c := range clients {
			var got [3]int
			for range 2 * burst {
				datagram := next(t, c)
				sender := int(datagram[1])
				require.NotEqual(t, receiver, sender)
				require.Equal(t, message(moonwire.Type(sender), sequence+got[sender], got[sender]), datagram)
				got[sender]++
			}
		}
	}
}

func TestOnlyMessagesArePassedOn(t *testing.T) {
	r := route(t)
	routed, direct := dial(t, r.Address()), dial(t, route(t).Address())
	conn, _ := stranger(t)
	largest := message(0xFF01, 1, moonwire.MaxPayload)
	for _, to := range []netip.AddrPort{r.Address(), direct.Address()} {
		for _, datagram := range [][]byte{nil, {1, 2, 3, 4, 5}, make([]byte, moonwire.MaxDatagram+1), make([]byte, 9000), largest} {
			_, err := conn.WriteToUDPAddrPort(datagram, to)
			require.NoError(t, err)
		}
	}
	assert.Equal(t, largest, next(t, routed))
	assert.Equal(t, largest, next(t, direct))
	assert.Equal(t, Counts{Messages: 1}, routed.Counts())
	assert.Equal(t, Counts{Messages: 1, Hellos: 1, Short: 1, Oversized: 2}, direct.Counts())
	assert.Equal(t, []uint64{1, 1, 2}, []uint64{r.Counts().Messages, r.Counts().Short, r.Counts().Oversized})
	assert.ErrorContains(t, routed.Send(append(largest, 0)), "has 6 to 4102")
}

func TestAFixedClientNeedsNoHello(t *testing.T) {
	conn, address := stranger(t)
	sender := dial(t, route(t, address.Port(), address.Port()).Address())
	buf := make([]byte, 100)
	for sequence := range 2 {
		require.NoError(t, sender.Send(message(1, sequence, 0)))
		n, err := conn.Read(buf)
		require.NoError(t, err)
		assert.Equal(t, message(1, sequence, 0), buf[:n])
	}
}

func TestAClientOnAFixedPortNeedsNoRouter(t *testing.T) {
	gone := route(t)
	spare := dial(t, gone.Address())
	gone.Close()
	_, err := Dial(gone.Address().String(), spare.Address().Port())
	assert.ErrorContains(t, err, "stop the program that has it, or choose another")
	spare.Close()

	c, err := Dial(gone.Address().String(), spare.Address().Port())
	require.NoError(t, err)
	defer c.Close()
	conn, _ := stranger(t)
	_, err = conn.WriteToUDPAddrPort(message(1, 1, 1), spare.Address())
	require.NoError(t, err)
	assert.Equal(t, message(1, 1, 1), next(t, c))
}

func TestASlowReaderLosesTheNewestAndTheyAreCounted(t *testing.T) {
	c := dial(t, route(t).Address())
	for sequence := range clientQueue + 5 {
		c.deliver(message(1, sequence, 0), netip.AddrPort{}, true)
	}
	assert.EqualValues(t, 5, c.Counts().Dropped)
	assert.Equal(t, message(1, 0, 0), next(t, c))
}

func TestTheRosterForgetsTheSilentAndIsBounded(t *testing.T) {
	at := func(port int) netip.AddrPort { return netip.AddrPortFrom(netip.IPv6Loopback(), uint16(port)) }
	now, clients := time.Now(), clientTable{{address: at(1), fixed: true}}
	ports := func() (ports []int) {
		for _, m := range clients {
			ports = append(ports, int(m.address.Port()))
		}
		return ports
	}
	clients.heard(at(2), now)
	clients.heard(at(3), now.Add(29*time.Second))
	assert.Equal(t, []int{1, 2, 3}, ports())
	clients.heard(at(3), now.Add(31*time.Second))
	assert.Equal(t, []int{1, 3}, ports())

	for i := range 1000 {
		clients.heard(at(100+i), now.Add(time.Minute+time.Duration(i)))
	}
	assert.Len(t, clients, maxClients)
	assert.Subset(t, ports(), []int{1, 1099, 1100 - maxClients + 1})
}

func TestParseAddress(t *testing.T) {
	for text, want := range map[string]string{
		"": DefaultAddress, "9000": "127.0.0.1:9000", ":9000": "127.0.0.1:9000", "localhost:1": "127.0.0.1:1", "[::1]:7": "[::1]:7",
	} {
		address, err := ParseAddress(text)
		require.NoError(t, err)
		assert.Equal(t, want, address.String())
	}
	for text, want := range map[string]string{
		"0.0.0.0:12777": "not on loopback", "192.0.2.1:12777": "not on loopback", "lander.invalid:1": "not on loopback",
		"127.0.0.1": "needs a port", "127.0.0.1:70000": "needs a port",
	} {
		_, err := ParseAddress(text)
		assert.ErrorContains(t, err, want)
	}
}
