package bus

import (
	"bytes"
	"fmt"
	"net/netip"
	"sync"
	"time"

	"github.com/roverdeck/roverdeck/codec/moonwire"
)

const clientQueue = 4096

// A Client is one program's place on the bus. It is safe for concurrent use.
type Client struct {
	socket
	router    netip.AddrPort
	datagrams chan []byte
	workers   sync.WaitGroup
}

// Dial joins the bus of the router at address, as ParseAddress reads it, from the given port, or any if that is 0.
// The router need not be running: the client keeps saying hello, and takes what anything on this machine sends to its port.
func Dial(address string, port uint16) (*Client, error) {
	router, err := ParseAddress(address)
	if err != nil {
		return nil, err
	}
	if router.Port() == 0 || router.Port() == port {
		return nil, fmt.Errorf("the router's port is %d and this client's is %d: the router needs one of its own", router.Port(), port)
	}
	c := &Client{router: router, datagrams: make(chan []byte, clientQueue)}
	if err := c.listen(netip.AddrPortFrom(router.Addr(), port)); err != nil {
		return nil, err
	}
	c.hello()
	closed := make(chan struct{})
	c.workers.Go(func() {
		defer close(closed)
		defer close(c.datagrams)
		c.receive(c.deliver)
	})
	c.workers.Go(func() {
		ticker := time.NewTicker(helloPeriod)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				c.hello()
			case <-closed:
				return
			}
		}
	})
	return c, nil
}

func (c *Client) hello() {
	_, _ = c.conn.WriteToUDPAddrPort(nil, c.router) // a hello that fails is followed by the next
}

func (c *Client) deliver(datagram []byte, _ netip.AddrPort, isMessage bool) {
	if !isMessage {
		return
	}
	select {
	case c.datagrams <- bytes.Clone(datagram):
	default:
		c.dropped.Add(1)
	}
}

// Datagrams gives the messages in the order that they arrived, each of a length that moonwire.Decode takes.
// The others, and those that find the channel full, are only counted. Close closes it.
func (c *Client) Datagrams() <-chan []byte { return c.datagrams }

// Send hands a datagram to the router. Nothing tells whether one is there.
func (c *Client) Send(datagram []byte) error {
	if _, err := moonwire.Decode(datagram); err != nil {
		return err
	}
	_, err := c.conn.WriteToUDPAddrPort(datagram, c.router)
	return err
}

// Close leaves the bus.
func (c *Client) Close() {
	_ = c.conn.Close() // only a second Close fails
	c.workers.Wait()
}
