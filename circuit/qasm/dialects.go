package qasm

import "sync"

// braketInclude holds Amazon Braket's gates, though its programs include nothing.
const braketInclude = "braket_gates.inc"

// builtInIncludes gives the gates that each well-known file adds to the library.
var builtInIncludes map[string]func() map[string]*definition

func init() {
	braket := dialect(map[string]string{"i": "id", "si": "sdg", "ti": "tdg", "v": "sx", "vi": "sxdg", "phaseshift": "p", "cnot": "cx",
		"cphaseshift": "cp", "cv": "csx", "ccnot": "ccx", "xx": "rxx", "yy": "ryy", "zz": "rzz"}, braketGates)
	quantinuum := dialect(map[string]string{"Rz": "rz", "U1q": "r", "RZZ": "rzz"}, quantinuumGates)
	builtInIncludes = map[string]func() map[string]*definition{
		"qelib1.inc": nil, "stdgates.inc": nil, "hqslib1.inc": quantinuum, "hqslib1_dev.inc": quantinuum, braketInclude: braket}
}

// braketGates have their exact phases, for the sake of ctrl.
const braketGates = `
gate xy(t) a, b { rxx(-t/2) a, b; ryy(-t/2) a, b; }
gate pswap(t) a, b { swap a, b; rzz(t) a, b; gphase(t/2); }
gate cphaseshift00(t) a, b { x a; x b; cp(t) a, b; x a; x b; }
gate cphaseshift01(t) a, b { x a; cp(t) a, b; x a; }
gate cphaseshift10(t) a, b { x b; cp(t) a, b; x b; }
gate gpi(phi) a { r(pi, phi) a; gphase(pi/2); }
gate gpi2(phi) a { r(pi/2, phi) a; }
gate ms(phi0, phi1, t) a, b { rz(-phi0) a; rz(-phi1) b; rxx(t) a, b; rz(phi0) a; rz(phi1) b; }
`

const quantinuumGates = `
gate ZZ a, b { rzz(pi/2) a, b; }
gate Rxxyyzz(x, y, z) a, b { rxx(x) a, b; ryy(y) a, b; rzz(z) a, b; }
`

func dialect(aliases map[string]string, definitions string) func() map[string]*definition {
	return sync.OnceValue(func() map[string]*definition {
		p := newParser(Reader{}, library())
		p.file("library", definitions)
		for alias, name := range aliases {
			p.defined[alias] = library()[name]
		}
		return p.defined
	})
}
