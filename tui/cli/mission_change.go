package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/earth"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/station"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// missionID is typed as 12, or as the console shows it, M12.
type missionID uint32

func (id *missionID) UnmarshalText(text []byte) error {
	number, err := strconv.ParseUint(strings.TrimPrefix(strings.ToUpper(strings.TrimSpace(string(text))), "M"), 10, 32)
	if err != nil || number == 0 {
		return fmt.Errorf("%s is not a mission's ID, like 12 or M12", textfile.Quote(string(text)))
	}
	*id = missionID(number)
	return nil
}

// missionArgument is embedded in each command that changes a mission.
type missionArgument struct {
	ID missionID `arg:"" help:"The mission, like 12 or M12."`
}

type missionSubmitCommand struct {
	missionFile
	formatFlag
}

func (*missionSubmitCommand) Help() string {
	return `It queues all of the file's missions, or none, and lists them with their IDs. If no station is running, they go out when one next does. In Earth's folder it places an order.

Examples:

	roverdeck mission submit delta.yaml
	roverdeck mission submit survey.csv --rovers 3,7 --format jsonl`
}

func (c *missionSubmitCommand) Run(e *env) error {
	plans, settings, err := c.read(e)
	if err != nil {
		return err
	}
	isEarth, err := e.placeOrder(c.Format, func(orders earth.Orders, now time.Time) (store.Order, error) {
		return orders.Submit(plans, settings.Experiments, now)
	})
	if isEarth || err != nil {
		return err
	}
	return e.changeMissions(settings, c.Format, func(d station.Desk) ([]mission.Mission, error) { return d.Submit(plans) })
}

type missionAmendCommand struct {
	missionArgument
	missionFile
	formatFlag
}

func (*missionAmendCommand) Help() string {
	return `The file's one mission replaces the plan, under a new revision, and every task starts afresh. The change is pending until it reaches the rovers that hold the work.

Example:

	roverdeck mission amend M12 delta.yaml`
}

func (c *missionAmendCommand) Run(e *env) error {
	plans, settings, err := c.read(e)
	if err != nil {
		return err
	}
	if len(plans) > 1 {
		return badInput(fmt.Errorf("%s holds %d missions, and amend takes a file of one", c.File, len(plans)))
	}
	if _, err := e.onEarth(func(*store.Store) error {
		return badInput(errors.New("this is Earth's folder, and only the station can amend a mission: cancel it, and submit the new plan"))
	}); err != nil {
		return err
	}
	return c.change(e, settings, c.Format, func(d station.Desk, id uint32) (mission.Mission, error) { return d.Amend(id, plans[0]) })
}

type missionCancelCommand struct {
	missionArgument
	formatFlag
}

func (*missionCancelCommand) Help() string {
	return `The mission is cancelling until its rovers have heard. Its results are kept, and requeue brings it back.

Example:

	roverdeck mission cancel M12`
}

func (c *missionCancelCommand) Run(e *env) error {
	return c.changeOrOrder(e, c.Format, store.OrderCancel, station.Desk.Cancel)
}

type missionRequeueCommand struct {
	missionArgument
	formatFlag
}

func (*missionRequeueCommand) Help() string {
	return `It recalls the mission's rovers and, under a new revision, queues the tasks that are unfinished or have no majority. If there are none such, it queues them all.

Example:

	roverdeck mission requeue M12`
}

func (c *missionRequeueCommand) Run(e *env) error {
	return c.changeOrOrder(e, c.Format, store.OrderRequeue, station.Desk.Requeue)
}

// changeOrOrder places an order if the folder is Earth's, and otherwise makes the change.
func (a missionArgument) changeOrOrder(e *env, format string, action store.OrderAction, do func(station.Desk, uint32) (mission.Mission, error)) error {
	settings, err := e.settings()
	if err != nil {
		return err
	}
	isEarth, err := e.placeOrder(format, func(orders earth.Orders, now time.Time) (store.Order, error) {
		return orders.Change(action, uint32(a.ID), now)
	})
	if isEarth || err != nil {
		return err
	}
	return a.change(e, settings, format, do)
}

func (a missionArgument) change(e *env, settings config.Config, format string, do func(station.Desk, uint32) (mission.Mission, error)) error {
	if e.neverUsed() {
		return badInput(fmt.Errorf("there is no mission %d, nor any other, in %s: --data names another folder", a.ID, e.folder()))
	}
	return e.changeMissions(settings, format, func(d station.Desk) ([]mission.Mission, error) {
		m, err := do(d, uint32(a.ID))
		return []mission.Mission{m}, err
	})
}

// neverUsed keeps a mistyped --data from being answered with a new, empty folder.
func (f folderFlags) neverUsed() bool {
	_, err := os.Stat(f.folder().Database())
	return errors.Is(err, fs.ErrNotExist)
}

// changeMissions lists what was changed. It prints only once it has let go of the folder, as a pager may keep it waiting.
func (e *env) changeMissions(settings config.Config, format string, do func(station.Desk) ([]mission.Mission, error)) error {
	var changed []mission.Mission
	live := false
	err := station.AtDesk(e.folder(), settings, func(d station.Desk, running bool) (err error) {
		changed, err = do(d)
		live = running
		return err
	})
	if errors.Is(err, station.ErrInvalid) {
		return badInput(err)
	} else if err != nil {
		return err
	}
	if !live && slices.ContainsFunc(changed, func(m mission.Mission) bool { return !m.Closed() }) {
		fmt.Fprintf(e.stderr, "No station is running in %s, so this reaches the rovers when one next does.\n", e.folder())
	}
	return list(e.stdout, format, missionColumnsFor(e, format), changed)
}
