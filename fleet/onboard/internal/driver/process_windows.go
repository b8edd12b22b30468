package driver

import (
	"os"
	"os/exec"
	"syscall"
)

// shellCommand passes the command to cmd.exe as it was typed, since that has its own rules for quotes.
func shellCommand(command string) *exec.Cmd {
	cmd := exec.Command("cmd.exe")
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd.exe /S /C "` + command + `"`}
	cmd.Env = append(os.Environ(), "PYTHONUNBUFFERED=1")
	return cmd
}

// Windows has no gentler signal. Kill fails only when the process has gone.
func terminate(p *os.Process) { _ = p.Kill() }
func kill(p *os.Process)      { _ = p.Kill() }
