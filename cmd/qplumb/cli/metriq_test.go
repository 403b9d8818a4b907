package cli

import (
	"os"
	"strings"
	"testing"
)

func TestMetriqOnHardware(t *testing.T) {
	s := newHardwareUser(t, "iqm")
	const experiment = `device "chip" {
  provider = "iqm"
  name     = "garnet"
}
module "suite" {
  source    = "builtin:metriq"
  device    = device.chip
  backend   = "hardware"
  max_shots = 9000
}`
	if err := os.WriteFile("m.hcl", []byte(experiment), 0o600); err != nil {
		t.Fatal(err)
	}
	const wit = "module.suite.fit.parts[metriq_part=wit]"
	// These parts take 8,192 and 2,000 shots, so only a budget over both refuses.
	s.expect("run m.hcl --no-report --yes --target module.suite.fit.parts[metriq_part=qml_kernel] --target "+wit, exitFailed, "max_shots")
	s.expect("run m.hcl --no-report --yes --target "+wit, 0, "wit")
	path := strings.TrimSpace(s.expect("export m.hcl "+wit+" --format metriq --out records", 0, "iqm"))
	if record, _ := os.ReadFile(path); s.server.Shots() != 8192 || !strings.Contains(string(record), `"simulator": false`) || !strings.Contains(string(record), `"shots": 8192`) {
		t.Errorf("%d shots were bought for %s", s.server.Shots(), record)
	}
	s.expect("export m.hcl module.suite.generate.wit --format metriq", exitUsage, "no result that Metriq has a record for")
}
