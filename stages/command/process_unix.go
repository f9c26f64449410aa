//go:build unix

package command

import (
	"os/exec"
	"syscall"
)

// groupWithChildren makes an interrupt reach whatever the program starts. The function returned ends what is left.
func groupWithChildren(program *exec.Cmd) (end func()) {
	program.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	program.Cancel = func() error { return syscall.Kill(-program.Process.Pid, syscall.SIGTERM) }
	return func() { _ = syscall.Kill(-program.Process.Pid, syscall.SIGKILL) }
}
