package ui

import tea "charm.land/bubbletea/v2"

// A Callback finishes background work. It runs on the goroutine that draws, and so may touch the Console.
type Callback func()

// Background runs work on another goroutine, where it must not touch the Console, and then the Callback that it returns.
func (c *Console) Background(work func() Callback) { c.Issue(func() tea.Msg { return work() }) }

// Attempt runs work in the background, and flashes its error or else its text.
func (c *Console) Attempt(work func() (done string, err error)) {
	c.Background(func() Callback {
		done, err := work()
		return func() { c.Report(done, err) }
	})
}

// Issue queues a Bubble Tea command.
func (c *Console) Issue(command tea.Cmd) { c.commands = append(c.commands, command) }

// TakeCommands empties the queue of Bubble Tea commands, and returns them as one.
func (c *Console) TakeCommands() tea.Cmd {
	commands := c.commands
	c.commands = nil
	return tea.Batch(commands...)
}
