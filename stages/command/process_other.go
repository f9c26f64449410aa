//go:build !unix

package command

import (
	"os/exec"
	"strconv"
)

// groupWithChildren makes an interrupt reach whatever the program starts. Windows knows a program's children only while
// it runs, so the function returned has nothing to end.
func groupWithChildren(program *exec.Cmd) (end func()) {
	program.Cancel = func() error {
		return exec.Command("taskkill", "/T", "/F", "/PID", strconv.Itoa(program.Process.Pid)).Run()
	}
	return func() {}
}
