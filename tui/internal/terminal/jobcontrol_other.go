//go:build !unix

package terminal

import "context"

// startJobControl does nothing, since only Unix stops and continues processes.
func (p *Program) startJobControl(context.Context) (stop func()) { return func() {} }

func (p *Program) inForeground() bool { return true }
