package station

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net"
	"net/http"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// answerTime is how long a station may take over a request that does not wait for a rover.
const answerTime = 30 * time.Second

// ErrNotRunning is in the chain of the error for a folder in which no station runs.
var ErrNotRunning = errors.New("no station is running")

// ErrNoRoute is in the chain of the error for a request that the running station is too old to know.
var ErrNoRoute = errors.New("the running station is of an older release")

// A Client works a running station through its control socket. Its methods do what the Engine's do.
type Client struct{ http http.Client }

// Dial finds the station that runs in a folder.
func Dial(folder config.Folder) (*Client, error) {
	dial := func(ctx context.Context, _, _ string) (net.Conn, error) { return dialSocket(ctx, folder.Socket()) }
	conn, err := dial(context.Background(), "", "")
	if errors.Is(err, fs.ErrPermission) {
		return nil, fmt.Errorf("only the station's own user may use %s: %w", folder.Socket(), err)
	} else if err != nil {
		return nil, fmt.Errorf("%w in %s: start `roverdeck console` or `roverdeck station`, or name its folder with --data",
			ErrNotRunning, folder)
	}
	return &Client{http.Client{Transport: &http.Transport{DialContext: dial, DisableKeepAlives: true}}}, conn.Close()
}

// Fleet lists the rovers.
func (c *Client) Fleet() ([]RoverInfo, error) { return get[[]RoverInfo](c, "/fleet") }

// Alarms lists the alarms.
func (c *Client) Alarms() ([]AlarmInfo, error) { return get[[]AlarmInfo](c, "/alarms") }

// ActOnAlarm acknowledges or shelves an alarm.
func (c *Client) ActOnAlarm(a fleet.AlarmAction) error {
	shelve := uint32(min(max(a.ShelveFor.Milliseconds(), 0), math.MaxUint32))
	_, err := call[[]AlarmInfo](c, http.MethodPost, "/alarms", &alarmRequest{Rover: a.Rover, Name: a.Name, ShelveMS: shelve})
	return err
}

// Send queues one command for each rover.
func (c *Client) Send(rovers []codec.Name, order fleet.Order) ([]fleet.Command, error) {
	request := commandRequest{Order: order}
	for _, rover := range rovers {
		request.Rovers = append(request.Rovers, int(rover))
	}
	return call[[]fleet.Command](c, http.MethodPost, "/commands", &request)
}

// CancelCommand stops a command that is in flight.
func (c *Client) CancelCommand(serial uint64) error {
	_, err := post[fleet.Command](c, fmt.Sprintf("/commands/%d/cancel", serial))
	return err
}

// AwaitCommand returns a command once it is no longer in flight.
func (c *Client) AwaitCommand(ctx context.Context, serial uint64) (fleet.Command, error) {
	return exchange[fleet.Command](ctx, c, http.MethodGet, fmt.Sprintf("/commands/%d?wait", serial), nil)
}

// Commands lists the outbox.
func (c *Client) Commands() ([]fleet.Command, error) { return get[[]fleet.Command](c, "/commands") }

// HoldAll gives the standing order that stops the fleet.
func (c *Client) HoldAll() (fleet.Hold, error) { return post[fleet.Hold](c, "/hold") }

// Hold returns the fleet hold as it stands.
func (c *Client) Hold() (fleet.Hold, error) { return get[fleet.Hold](c, "/hold") }

// AwaitHold returns the fleet hold once every known rover has taken it or refused it for good. It fails if ctx ends first.
func (c *Client) AwaitHold(ctx context.Context) (fleet.Hold, error) {
	return exchange[fleet.Hold](ctx, c, http.MethodGet, "/hold?wait", nil)
}

// ResumeAll ends the fleet hold, and queues a resume command for each known rover.
func (c *Client) ResumeAll() ([]fleet.Command, error) {
	return call[[]fleet.Command, struct{}](c, http.MethodDelete, "/hold", nil)
}

// Retire makes the station forget a rover that is gone for good.
func (c *Client) Retire(rover codec.Name) error {
	_, err := post[[]RoverInfo](c, fmt.Sprintf("/fleet/%d/retire", rover))
	return err
}

// SendMessage queues a Message to a rover.
func (c *Client) SendMessage(rover codec.Name, data []byte) (fleet.Message, error) {
	return call[fleet.Message](c, http.MethodPost, "/messages", &messageRequest{Rover: rover, Data: data})
}

// AwaitMessage returns a Message once it is no longer in flight.
func (c *Client) AwaitMessage(ctx context.Context, id uint64) (fleet.Message, error) {
	return exchange[fleet.Message](ctx, c, http.MethodGet, fmt.Sprintf("/messages/%d?wait", id), nil)
}

// Missions lists every mission.
func (c *Client) Missions() ([]mission.Mission, error) { return get[[]mission.Mission](c, "/missions") }

// Submit queues plans.
func (c *Client) Submit(plans []mission.Plan) ([]mission.Mission, error) {
	return call[[]mission.Mission](c, http.MethodPost, "/missions", &plans)
}

// Amend gives a mission a new plan.
func (c *Client) Amend(id uint32, plan mission.Plan) (mission.Mission, error) {
	return call[mission.Mission](c, http.MethodPut, fmt.Sprintf("/missions/%d", id), &plan)
}

// Cancel cancels a mission.
func (c *Client) Cancel(id uint32) (mission.Mission, error) {
	return post[mission.Mission](c, fmt.Sprintf("/missions/%d/cancel", id))
}

// Requeue queues a mission again.
func (c *Client) Requeue(id uint32) (mission.Mission, error) {
	return post[mission.Mission](c, fmt.Sprintf("/missions/%d/requeue", id))
}

func get[Reply any](c *Client, path string) (Reply, error) {
	return call[Reply, struct{}](c, http.MethodGet, path, nil)
}

func post[Reply any](c *Client, path string) (Reply, error) {
	return call[Reply, struct{}](c, http.MethodPost, path, nil)
}

func call[Reply, Body any](c *Client, method, path string, body *Body) (result Reply, err error) {
	var text []byte
	if body != nil {
		if text, err = json.Marshal(body); err != nil {
			return result, invalid(err)
		}
	}
	ctx, cancel := context.WithTimeout(context.Background(), answerTime)
	defer cancel()
	return exchange[Reply](ctx, c, method, path, text)
}

func exchange[Reply any](ctx context.Context, c *Client, method, path string, body []byte) (result Reply, _ error) {
	request, err := http.NewRequestWithContext(ctx, method, "http://station/v1"+path, bytes.NewReader(body))
	if err != nil {
		return result, err
	}
	response, err := c.http.Do(request)
	if err != nil && method != http.MethodGet {
		return result, fmt.Errorf("unconfirmed, so it may have been carried out: the station did not answer: %w", errors.Unwrap(err))
	} else if err != nil {
		return result, fmt.Errorf("the station did not answer: %w", errors.Unwrap(err))
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode == http.StatusOK {
		err := json.NewDecoder(response.Body).Decode(&result)
		return result, err
	}
	refusal := errorReply{Error: response.Status}
	_ = json.NewDecoder(response.Body).Decode(&refusal) // the status says enough without it
	switch response.StatusCode {
	case http.StatusBadRequest:
		return result, invalid(errors.New(refusal.Error))
	case http.StatusNotFound:
		return result, fmt.Errorf("%w: %s", ErrNoRoute, refusal.Error)
	}
	return result, errors.New(refusal.Error)
}
