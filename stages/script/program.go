package script

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/qplumb/qplumb/internal/quantity"
)

// ordinary lists the environment variables that every program gets: those that find interpreters and their libraries.
// It is a list of what is allowed, since another module's provider may keep its credentials under any name.
var ordinary = strings.Fields(`PATH HOME USER LOGNAME LANG LANGUAGE LC_ALL LC_CTYPE TZ TMPDIR TEMP TMP XDG_CACHE_HOME XDG_DATA_HOME
	LD_LIBRARY_PATH DYLD_LIBRARY_PATH PYTHONPATH PYTHONHOME PYTHONUSERBASE PYTHONDONTWRITEBYTECODE PYENV_ROOT PYENV_VERSION VIRTUAL_ENV CONDA_PREFIX
	JULIA_PROJECT JULIA_DEPOT_PATH R_HOME R_LIBS R_LIBS_USER NODE_PATH JAVA_HOME OMP_NUM_THREADS OPENBLAS_NUM_THREADS MKL_NUM_THREADS RAYON_NUM_THREADS
	SYSTEMROOT SYSTEMDRIVE WINDIR COMSPEC PATHEXT USERPROFILE APPDATA LOCALAPPDATA PROGRAMDATA`)

// keptStderr is how much of the end of standard error is shown.
const keptStderr = 8 << 10

// program is one start of the user's command.
type program struct {
	command []string
	dir     string
	// passed names the environment variables that it gets beside the ordinary ones.
	passed     []string
	timeout    quantity.Duration
	mostOutput int64
	// heard is told the latest line of standard error.
	heard func(line string)

	tail []byte
	cut  bool
}

func (p *program) String() string { return "`" + strings.Join(p.command, " ") + "`" }

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(data []byte) (int, error) { return f(data) }

// run returns the program's standard output. Whatever the outcome, none of its processes is left.
func (p *program) run(ctx context.Context, stdin []byte) ([]byte, error) {
	limit := time.Duration(min(float64(p.timeout), 1e18))
	ctx, stop := context.WithTimeoutCause(ctx, limit, fmt.Errorf("was stopped at its timeout of %v", limit))
	defer stop()
	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)

	var stdout bytes.Buffer
	command := exec.CommandContext(ctx, p.command[0], p.command[1:]...)
	command.Dir, command.Env, command.Stdin, command.Stderr = p.dir, p.environment(), bytes.NewReader(stdin), writerFunc(p.listen)
	command.Stdout = writerFunc(func(data []byte) (int, error) {
		if int64(stdout.Len()+len(data)) > p.mostOutput {
			abort(fmt.Errorf("wrote more than %d MiB, a quarter of the memory budget", p.mostOutput>>20))
			return 0, context.Cause(ctx)
		}
		return stdout.Write(data)
	})
	command.WaitDelay = 5 * time.Second // for a child that outlives the program, and holds its pipes
	end, err := startGroup(ctx, command)
	if err != nil {
		if strings.Contains(p.command[0], " ") {
			err = fmt.Errorf(`%w; give each word apart, as in ["python3", "fit.py"]`, err)
		}
		return nil, fmt.Errorf("could not start: %w", err)
	}
	defer end()
	switch err := command.Wait(); {
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case err != nil && !errors.Is(err, exec.ErrWaitDelay):
		return nil, fmt.Errorf("failed (%w)", err)
	}
	return stdout.Bytes(), nil
}

func (p *program) environment() []string {
	// Python would otherwise order its sets anew in each process, and hold back what it says before a timeout.
	variables := []string{"PYTHONHASHSEED=0", "PYTHONUNBUFFERED=1"}
	for _, name := range slices.Concat(ordinary, p.passed) {
		if value, set := os.LookupEnv(name); set {
			variables = append(variables, name+"="+value)
		}
	}
	return variables
}

func (p *program) listen(data []byte) (int, error) {
	if p.tail = append(p.tail, data...); len(p.tail) > keptStderr {
		p.tail, p.cut = p.tail[len(p.tail)-keptStderr:], true
	}
	if bytes.HasSuffix(data, []byte("\n")) {
		said := p.stderr()
		p.heard(fmt.Sprintf("%.80s", said[strings.LastIndexAny(said, "\r\n")+1:]))
	}
	return len(data), nil
}

// stderr is the end of what the program said, without the values that were passed to it, which may be secrets.
func (p *program) stderr() string {
	const shortestSecret = 8
	text := strings.TrimSpace(strings.ToValidUTF8(string(p.tail), "\uFFFD"))
	if p.cut {
		text = "…" + text[max(0, strings.IndexAny(text, " \n")):]
	}
	for _, name := range p.passed {
		if value := os.Getenv(name); len(value) >= shortestSecret {
			text = strings.ReplaceAll(text, value, "$"+name)
		}
	}
	return text
}

// blame completes what the program did wrong with its name and its standard error.
func (p *program) blame(err error) error {
	if said := p.stderr(); said != "" {
		return fmt.Errorf("%s %w. Its standard error:\n%s", p, err, said)
	}
	return fmt.Errorf("%s %w", p, err)
}
