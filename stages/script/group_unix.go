//go:build unix

package script

import (
	"context"
	"os/exec"
	"sync"
	"syscall"
)

// startGroup starts the command in a process group of its own, which end kills, as the end of ctx does.
// The group's leader is a shell that waits on a pipe from this process, so the group also dies if qplumb is killed.
func startGroup(ctx context.Context, command *exec.Cmd) (end func(), err error) {
	leader := exec.CommandContext(context.WithoutCancel(ctx), "/bin/sh", "-c", "read line; kill -s KILL 0")
	leader.Env, leader.SysProcAttr = []string{}, &syscall.SysProcAttr{Setpgid: true}
	lifeline, err := leader.StdinPipe()
	if err != nil {
		return nil, err
	}
	if err := leader.Start(); err != nil {
		return nil, err
	}
	group := leader.Process.Pid
	end = sync.OnceFunc(func() {
		_ = syscall.Kill(-group, syscall.SIGKILL)
		_ = lifeline.Close()
		_ = leader.Wait()
	})
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: group}
	command.Cancel = func() error {
		end()
		return command.Process.Kill() // it may have left the group
	}
	if err := command.Start(); err != nil {
		end()
		return nil, err
	}
	return end, nil
}
