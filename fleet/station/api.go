package station

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strconv"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/internal/connlimit"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

const (
	maxRequestBody = 32 << 20
	maxClients     = 128
)

type commandRequest struct {
	Rovers []int `json:"rovers"`
	fleet.Order
}

type messageRequest struct {
	Rover codec.Name `json:"rover"`
	Text  string     `json:"text,omitempty"`
	Data  []byte     `json:"data,omitempty"`
}

type alarmRequest struct {
	Rover    codec.Name `json:"rover"`
	Name     string     `json:"name"`
	ShelveMS uint32     `json:"shelve_ms,omitempty"`
}

type errorReply struct {
	Error string `json:"error"`
}

// ServeAPI serves an engine's control API on the folder's socket, which only its owner can use, until stop is called.
// The caller must hold the folder's lock.
func ServeAPI(e *Engine, folder config.Folder) (stop func() error, err error) {
	listener, err := listenOwnerOnly(folder.Socket())
	if err != nil {
		return nil, err
	}
	server := &http.Server{Handler: routes(e), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, ConnState: connlimit.Hook(maxClients)}
	done := make(chan struct{})
	go func() {
		defer close(done)
		_ = server.Serve(listener) // it ends only when it is closed
	}()
	return func() error {
		// Whoever waits for a command's outcome gets a moment to hear it.
		ctx, cancel := context.WithTimeout(context.Background(), 300*time.Millisecond)
		defer cancel()
		_ = server.Shutdown(ctx)
		_ = server.Close()
		<-done
		if err := os.Remove(folder.Socket()); !errors.Is(err, os.ErrNotExist) {
			return err
		}
		return nil
	}, nil
}

func routes(e *Engine) *http.ServeMux {
	mux := http.NewServeMux()
	route(mux, "GET /v1/fleet", func(*http.Request) ([]RoverInfo, error) { return roverInfos(e.Snapshot()), nil })
	alarms := func() []AlarmInfo { return alarmInfos(e.Snapshot()) }
	route(mux, "GET /v1/alarms", func(*http.Request) ([]AlarmInfo, error) { return alarms(), nil })
	route(mux, "POST /v1/alarms", withBody(func(_ *http.Request, a alarmRequest) ([]AlarmInfo, error) {
		err := e.ActOnAlarm(fleet.AlarmAction{Rover: a.Rover, Name: a.Name, ShelveFor: time.Duration(a.ShelveMS) * time.Millisecond})
		return alarms(), err
	}))
	route(mux, "POST /v1/fleet/{id}/retire", withID(func(_ *http.Request, rover uint32) ([]RoverInfo, error) {
		if rover > uint32(codec.MaxRover) {
			return nil, notARover(int(rover))
		}
		err := e.Retire(codec.Name(rover))
		return roverInfos(e.Snapshot()), err
	}))
	route(mux, "GET /v1/config", func(*http.Request) (config.Config, error) { return e.Config(), nil })
	route(mux, "GET /v1/hold", func(r *http.Request) (fleet.Hold, error) { return e.AwaitHold(waitContext(r)) })
	route(mux, "POST /v1/hold", func(*http.Request) (fleet.Hold, error) { return e.HoldAll() })
	route(mux, "DELETE /v1/hold", func(*http.Request) ([]fleet.Command, error) {
		commands, err := e.ResumeAll()
		return append([]fleet.Command{}, commands...), err
	})
	commandRoutes(mux, e)
	missionRoutes(mux, e)
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		reply(w, http.StatusNotFound, errorReply{fmt.Sprintf("there is no route %s %s", r.Method, r.URL.Path)})
	})
	return mux
}

func commandRoutes(mux *http.ServeMux, e *Engine) {
	route(mux, "GET /v1/commands", func(*http.Request) ([]fleet.Command, error) {
		s := e.Snapshot()
		commands := make([]fleet.Command, len(s.Commands))
		for i, c := range s.Commands {
			commands[i] = commandShifted(c, s.ClockOffset)
		}
		return commands, nil
	})
	route(mux, "POST /v1/commands", withBody(func(_ *http.Request, c commandRequest) ([]fleet.Command, error) {
		var rovers []codec.Name
		for _, rover := range c.Rovers {
			if rover < 1 || rover > int(codec.MaxRover) {
				return nil, notARover(rover)
			}
			rovers = append(rovers, codec.Name(rover))
		}
		return e.Send(rovers, c.Order)
	}))
	route(mux, "GET /v1/commands/{id}", withID(func(r *http.Request, serial uint64) (fleet.Command, error) {
		return e.AwaitCommand(waitContext(r), serial)
	}))
	route(mux, "POST /v1/commands/{id}/cancel", withID(func(r *http.Request, serial uint64) (fleet.Command, error) {
		if err := e.CancelCommand(serial); err != nil {
			return fleet.Command{}, err
		}
		return e.AwaitCommand(r.Context(), serial)
	}))
	route(mux, "POST /v1/messages", withBody(func(_ *http.Request, m messageRequest) (fleet.Message, error) {
		return e.SendMessage(m.Rover, append(m.Data, m.Text...))
	}))
	route(mux, "GET /v1/messages/{id}", withID(func(r *http.Request, id uint64) (fleet.Message, error) {
		return e.AwaitMessage(waitContext(r), id)
	}))
}

func missionRoutes(mux *http.ServeMux, e *Engine) {
	route(mux, "GET /v1/missions", func(*http.Request) ([]mission.Mission, error) {
		missions, err := e.Missions()
		return append([]mission.Mission{}, missions...), err
	})
	route(mux, "POST /v1/missions", withBody(func(_ *http.Request, plans []mission.Plan) ([]mission.Mission, error) {
		return e.Submit(plans)
	}))
	route(mux, "PUT /v1/missions/{id}", withBody(func(r *http.Request, plan mission.Plan) (mission.Mission, error) {
		return withID(func(_ *http.Request, id uint32) (mission.Mission, error) { return e.Amend(id, plan) })(r)
	}))
	route(mux, "POST /v1/missions/{id}/cancel", withID(func(_ *http.Request, id uint32) (mission.Mission, error) {
		return e.Cancel(id)
	}))
	route(mux, "POST /v1/missions/{id}/requeue", withID(func(_ *http.Request, id uint32) (mission.Mission, error) {
		return e.Requeue(id)
	}))
}

// waitContext is the request's context if it says ?wait, and otherwise one that has already ended.
func waitContext(r *http.Request) context.Context {
	if r.URL.Query().Has("wait") {
		return r.Context()
	}
	ctx, cancel := context.WithCancel(r.Context())
	cancel()
	return ctx
}

type handler[Reply any] func(*http.Request) (Reply, error)

func route[Reply any](mux *http.ServeMux, pattern string, handle handler[Reply]) {
	mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, maxRequestBody)
		switch result, err := handle(r); {
		case err == nil:
			reply(w, http.StatusOK, result)
		case errors.Is(err, ErrInvalid):
			reply(w, http.StatusBadRequest, errorReply{err.Error()})
		default:
			reply(w, http.StatusServiceUnavailable, errorReply{err.Error()})
		}
	})
}

func reply[Reply any](w http.ResponseWriter, status int, body Reply) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // the client has gone
}

func withBody[Body, Reply any](handle func(*http.Request, Body) (Reply, error)) handler[Reply] {
	return func(r *http.Request) (none Reply, _ error) {
		var body Body
		decoder := json.NewDecoder(r.Body)
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(&body); err != nil {
			return none, invalid(fmt.Errorf("the request's JSON: %w", err))
		}
		if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
			return none, invalid(errors.New("the request's body must be one JSON value, and nothing after it"))
		}
		return handle(r, body)
	}
}

func withID[ID uint32 | uint64, Reply any](handle func(*http.Request, ID) (Reply, error)) handler[Reply] {
	return func(r *http.Request) (none Reply, _ error) {
		id, err := strconv.ParseUint(r.PathValue("id"), 10, 64)
		if err != nil || uint64(ID(id)) != id {
			return none, invalid(fmt.Errorf("%q is not an ID", r.PathValue("id")))
		}
		return handle(r, ID(id))
	}
}
