//go:build unix

package driver

import (
	"os"
	"os/exec"
	"syscall"
)

// shellCommand gives the command a process group of its own. Its children can then be ended with it,
// and Ctrl-C reaches only us, so that the driver is told to stop before it ends.
func shellCommand(command string) *exec.Cmd {
	cmd := exec.Command("/bin/sh", "-c", command)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	// Python holds back its output to a pipe unless it is told not to.
	cmd.Env = append(os.Environ(), "PYTHONUNBUFFERED=1")
	return cmd
}

// terminate and kill signal the whole group. They fail only when it is empty.
func terminate(p *os.Process) { _ = syscall.Kill(-p.Pid, syscall.SIGTERM) }
func kill(p *os.Process)      { _ = syscall.Kill(-p.Pid, syscall.SIGKILL) }
