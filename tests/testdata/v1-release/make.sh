#!/bin/bash
# How the archives here were made. They are never made again: a later release gets a folder of its own.
#
#   make.sh QPLUMB SERVE
#
# Both programs are built at f4b2bc8, from ./cmd/qplumb and ./internal/backends/hardware/loopback/serve.
#
#   workspace.tar.gz  the experiments below with their lock files, cache and observations,
#                     and in recorded/ the counts that the release showed for each hardware stage
#   remote.tar.gz     the folder to which it pushed after running providers.hcl
#   bundle.zip        its bundle of providers.hcl
set -euo pipefail
qplumb=$(realpath "$1") serve=$(realpath "$2") out=$(realpath "$(dirname "$0")") work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/workspace/recorded"
cd "$work/workspace"

# Each server ends with this script, which holds its standard input.
for provider in ibm iqm aqt mqss; do
  mkfifo "../$provider"
  exec {input}> >("$serve" $provider >"../$provider")
  read -r line <"../$provider"
  variables=$(python3 -c 'import json, sys; [print(f"{k}={v}") for k, v in json.loads(sys.argv[1])["env"].items()]' "$line")
  while read -r variable; do export "${variable?}"; done <<<"$variables"
done

qasm() { printf 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\ncreg c[2];\n%s\nmeasure q -> c;\n' "$2" >"$1"; }
qasm bell.qasm 'h q[0]; cx q[0], q[1];'
qasm flip.qasm 'x q[0];'

block() { # block 'KIND "NAME"' ATTRIBUTE...
  printf '%s {\n' "$1"
  printf '  %s\n' "${@:2}"
  printf '}\n\n'
}
device() { block "device \"$1\"" "provider = \"$1\"" "name = \"$2\""; }
load() { block "load \"$1\"" 'table = "circuits"' "files = [\"$1.qasm\"]"; }
transpile() { block "transpile \"$1\"" "input = $2" "device = device.$3"; }
buy() { block "execute \"$1\"" "input = $2" 'backend = "hardware"' "shots = $3" "${@:4}"; }
generate() { block "generate \"$1\"" "protocol = \"$1\"" "${@:2}"; }
fit() { block "fit \"$1\"" "model = \"$1\"" "input = $2" "${@:3}"; }

{
  device ibm ibm_fez
  load flip
  transpile flip load.flip ibm
  buy flip transpile.flip 25
} >detached.hcl

{
  block 'variable "shots"' 'default = 50'
  load bell
  for machine in ibm:ibm_fez iqm:garnet aqt:marten mqss:QExa20; do
    provider=${machine%:*}
    device "$provider" "${machine#*:}"
    transpile "$provider" load.bell "$provider"
    buy "$provider" "transpile.$provider" var.shots
  done
  buy again transpile.ibm 30 'take = "second"'
} >providers.hcl

{
  device iqm garnet
  load bell
  chip='device = device.iqm' lengths='lengths = [2, 4, 6]' samples='samples = 2'
  generate rb "$chip" "$lengths" "$samples" 'qubits = [[0]]'
  generate interleaved_rb "$chip" "$lengths" "$samples" 'qubits = [[0, 1]]'
  generate layer_rb "$chip" "$lengths" "$samples" 'width = 3'
  generate lirb "$chip" "$lengths" "$samples" 'input = load.bell'
  for name in rb interleaved_rb layer_rb lirb; do buy $name generate.$name 20; done

  generate mirror_rb "$chip" "$lengths" "$samples" 'qubits = [0, 1, 3, 4]'
  generate mqa "$chip" "$lengths" "$samples" 'qubits = [0, 1, 3, 4]'
  generate peaked 'widths = [2]' 'layers = [4]'
  for name in mirror_rb mqa peaked; do
    transpile $name generate.$name iqm
    buy $name transpile.$name 20
  done
  block 'device "lattice"' 'topology = "grid-4x4"'
  generate topological_mqa 'device = device.lattice' "$lengths" "$samples"
  block 'execute "topological_mqa"' 'input = generate.topological_mqa' 'shots = 20'

  generate quantum_volume 'width = 2' 'circuits = 2'
  transpile quantum_volume generate.quantum_volume iqm
  block 'sweep "folding"' 'values = ["global", "local"]'
  block 'fold "scaled"' 'input = transpile.quantum_volume' 'method = sweep.folding' 'scale_factors = [1, 2, 3]'
  buy folded fold.scaled 20
  block 'extrapolate "zero"' 'input = execute.folded' 'method = "linear"'

  block 'twirl "twirled"' 'input = transpile.quantum_volume' 'instances = 2'
  block 'dynamical_decoupling "padded"' 'input = twirl.twirled' 'sequence = "XX"'
  generate readout_calibration 'input = dynamical_decoupling.padded'
  buy mitigated generate.readout_calibration 20
  block 'execute "twin"' 'input = generate.lirb' 'shots = 20'

  for name in rb interleaved_rb lirb peaked; do fit $name execute.$name; done
  fit layer_fidelity execute.layer_rb
  fit polarization execute.mirror_rb
  fit mutual_information execute.mqa
  fit topology execute.topological_mqa
  fit quantum_volume extrapolate.zero
  block 'fit "twin"' 'model = "lirb"' 'input = execute.twin'
  fit diagnosis fit.twin 'baseline = fit.lirb'
  fit fidelity_comparison '[fit.lirb, fit.interleaved_rb, fit.layer_fidelity]'
} >benchmarks.hcl
"$qplumb" fmt

# This is the first job at its server, so a test can put a job with the same id at its own.
hold() { python3 -c 'import http.client, sys; c = http.client.HTTPConnection(sys.argv[1]); c.request("POST", sys.argv[2]); c.getresponse()' "${QPLUMB_IBM_ENDPOINT#http://}" "/control/hold/$1"; }
hold true
"$qplumb" run detached.hcl --yes --no-report --detach
hold false
"$qplumb" run providers.hcl --yes --no-report --var shots=20
"$qplumb" run providers.hcl --yes # tops the samples up to 50
"$qplumb" cache push ../remote
"$qplumb" export providers.hcl --bundle --out "$out/bundle.zip"
"$qplumb" run benchmarks.hcl --yes --no-report
for name in providers benchmarks; do
  python3 - "$qplumb" $name >recorded/$name.json <<'END'
import json, subprocess, sys
qplumb, name = sys.argv[1:]
show = lambda address: json.loads(subprocess.check_output([qplumb, "show", name + ".hcl", address, "--format", "json"]))
stages = json.load(open(name + ".lock"))["stages"]
paid = [address for address, stage in stages.items() if stage["settings"]["stage"] == "execute hardware"]
json.dump({address: [{"id": row["id"], "counts": row["counts"]} for row in show(address)] for address in paid}, sys.stdout)
END
done

rm -rf results
tar -czf "$out/workspace.tar.gz" .
tar -czf "$out/remote.tar.gz" -C ../remote .
