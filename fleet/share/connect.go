// Package share shows a station to the rest of the team: its records and events through NATS JetStream,
// and its figures to Prometheus. Nothing that comes from either can reach a radio.
package share

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	retryPeriod    = time.Second
	requestTimeout = 5 * time.Second
)

var errLost = errors.New("the connection was lost")

// Redact gives a server's URL without its user, password or token.
func Redact(address string) string {
	at := strings.LastIndexByte(address, '@')
	if scheme, _, found := strings.Cut(address[:at+1], "://"); found && slices.Contains(schemes, scheme) {
		return scheme + "://" + address[at+1:]
	}
	return address[at+1:]
}

var schemes = []string{"nats", "tls", "ws", "wss"}

// CheckURL says whether address names a NATS server, or several with commas between. Its error holds no secret.
func CheckURL(address string) error {
	for one := range strings.SplitSeq(address, ",") {
		if one = strings.TrimSpace(one); !strings.Contains(one, "://") {
			one = "nats://" + one
		}
		u, err := url.Parse(one)
		if err != nil || u.Hostname() == "" || !slices.Contains(schemes, u.Scheme) || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
			return fmt.Errorf("%q is not a NATS URL such as nats://HOST:4222 or tls://USER:PASSWORD@HOST "+
				"(percent-encode any punctuation in a password)", Redact(address))
		}
	}
	return nil
}

// connection lasts until it is lost. Its user then makes another, and finds its place again from the stream.
type connection struct {
	*nats.Conn
	js   jetstream.JetStream
	lost chan struct{}
	// refusal is what the server refused for want of permission. Only a refusal of the clock's subject leaves the
	// connection open, and is kept in clockRefusal.
	refusal, clockRefusal atomic.Pointer[error]
}

// connect connects on behalf of a station, or with "" of none.
func connect(ctx context.Context, address string, name station) (*connection, error) {
	if err := CheckURL(address); err != nil {
		return nil, err
	}
	options, err := credentials()
	if err != nil {
		return nil, err
	}
	c := &connection{lost: make(chan struct{})}
	d := &dialer{ctx: ctx}
	defer d.release()
	c.Conn, err = nats.Connect(address, append(options,
		nats.Name("roverdeck"), nats.NoReconnect(), nats.SetCustomDialer(d), nats.SkipHostLookup(),
		nats.PingInterval(requestTimeout), nats.FlusherTimeout(requestTimeout),
		nats.ClosedHandler(func(*nats.Conn) { close(c.lost) }),
		nats.ErrorHandler(func(conn *nats.Conn, _ *nats.Subscription, err error) { c.handleError(conn, name, err) }),
	)...)
	if err != nil {
		return nil, err
	}
	c.js, err = jetstream.New(c.Conn, jetstream.WithPublishAsyncTimeout(requestTimeout))
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// handleError takes what the server says outside any answer. A refusal comes only this way: the request that caused it
// would just time out. The other such errors also make a request fail.
func (c *connection) handleError(conn *nats.Conn, name station, err error) {
	switch {
	case !errors.Is(err, nats.ErrPermissionViolation):
	case namesSubject(err, name.clock()):
		c.clockRefusal.Store(&err)
	default:
		c.refusal.CompareAndSwap(nil, &err)
		conn.Close()
	}
}

func namesSubject(err error, subject string) bool {
	return strings.Contains(err.Error(), `"`+subject+`"`)
}

// cause returns the refusal that ended the connection, if one did, and otherwise err.
func (c *connection) cause(err error) error {
	if refusal := c.refusal.Load(); refusal != nil && err != nil {
		return *refusal
	}
	return err
}

// roundTrip returns when the server has dealt with all that was sent, and all that it sent before has come.
func (c *connection) roundTrip(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	err := c.FlushWithContext(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		return errors.New("it does not answer")
	}
	return err
}

// dialer lets a context end both the dialling and the handshake.
type dialer struct {
	ctx   context.Context
	stops []func() bool
}

func (d *dialer) Dial(network, address string) (net.Conn, error) {
	conn, err := (&net.Dialer{Timeout: requestTimeout}).DialContext(d.ctx, network, address)
	if err == nil {
		d.stops = append(d.stops, context.AfterFunc(d.ctx, func() { _ = conn.Close() }))
	}
	return conn, err
}

func (d *dialer) release() {
	for _, stop := range d.stops {
		stop()
	}
}

// credentials reads the variables that NATS's own command line does.
func credentials() ([]nats.Option, error) {
	var options []nats.Option
	if user := os.Getenv("NATS_USER"); user != "" {
		options = append(options, nats.UserInfo(user, os.Getenv("NATS_PASSWORD")))
	}
	if token := os.Getenv("NATS_TOKEN"); token != "" {
		options = append(options, nats.Token(token))
	}
	if file := os.Getenv("NATS_CREDS"); file != "" {
		options = append(options, nats.UserCredentials(file))
	}
	if file := os.Getenv("NATS_CA"); file != "" {
		options = append(options, nats.RootCAs(file))
	}
	if file := os.Getenv("NATS_CERT"); file != "" {
		options = append(options, nats.ClientCert(file, os.Getenv("NATS_KEY")))
	}
	if file := os.Getenv("NATS_NKEY"); file != "" {
		option, err := nats.NkeyOptionFromSeed(file)
		if err != nil {
			return nil, fmt.Errorf("NATS_NKEY: %w", err)
		}
		options = append(options, option)
	}
	return options, nil
}

// refusedSubject finds what was refused in the server's words. It leaves out the random part of an inbox or a consumer,
// so that one trouble always has one text.
var refusedSubject = regexp.MustCompile(`(Publish|Subscription) to "(_INBOX\.|\$JS\.API\.CONSUMER\.|[^"]*")`)

// explain names the server in an error, and the cure if it is known.
func explain(address string, err error) error {
	cure := ""
	switch {
	case errors.Is(err, nats.ErrPermissionViolation):
		if found := refusedSubject.FindStringSubmatch(err.Error()); found != nil {
			subject, whole := strings.CutSuffix(found[2], `"`)
			if !whole {
				subject += ">"
			}
			verb := map[string]string{"Publish": "publish", "Subscription": "subscribe"}[found[1]]
			return fmt.Errorf("no permission to %s to %s on NATS server %s", verb, subject, Redact(address))
		}
	case errors.Is(err, jetstream.ErrJetStreamNotEnabled), errors.Is(err, nats.ErrNoResponders):
		cure = " (is the server running with --jetstream?)"
	case errors.Is(err, nats.ErrAuthorization):
		cure = " (put the user and password in the URL, or set NATS_CREDS)"
	case errors.Is(err, nats.ErrNoServers):
		cure = " (is nats-server running there?)"
	}
	return fmt.Errorf("NATS server %s: %w%s", Redact(address), err, cure)
}

// pause waits, and reports whether ctx is still going.
func pause(ctx context.Context, span time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(span):
		return true
	}
}
