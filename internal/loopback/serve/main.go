// Serve runs one provider's loopback server until its standard input ends. Its
// first line of output is JSON with the server's url, the device's name and the
// environment that points qplumb at it.
//
//	serve [-device PRESET_OR_PATH] [-qiskit] ibm|iqm|aqt|mqss|ionq|braket
package main

import (
	"encoding/json"
	"flag"
	"io"
	"log"
	"os"
	"slices"

	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/internal/loopback"
)

func main() {
	var options loopback.Options
	flag.BoolVar(&options.Qiskit, "qiskit", false, "answer IBM's sampler in Qiskit's encoding")
	flag.Func("device", "a preset or a calibration to serve", func(name string) (err error) {
		if options.Device, err = devices.Preset(name); err != nil {
			options.Device, err = devices.Load(name)
			options.Braket = loopback.BraketFile(name)
		}
		return err
	})
	flag.Parse()
	if provider := flag.Arg(0); provider == "command" || !slices.Contains(loopback.Providers(), provider) {
		log.Fatal("name a provider: ibm, iqm, aqt, mqss, ionq or braket")
	}
	server := loopback.Start(flag.Arg(0), options)
	defer server.Close()
	if err := json.NewEncoder(os.Stdout).Encode(map[string]any{"url": server.URL, "name": server.Name, "env": server.Env()}); err == nil {
		_, _ = io.Copy(io.Discard, os.Stdin)
	}
}
