package qasm

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"sync"

	"github.com/qplumb/qplumb/circuit"
)

// composites are the standard gates that are not operations of a circuit.
const composites = `
gate u2(phi, lambda) a { u(pi/2, phi, lambda) a; }
gate u0(gamma) a { id a; }
gate cs a, b { cp(pi/2) a, b; }
gate csdg a, b { cp(-pi/2) a, b; }
gate csx a, b { h b; cs a, b; h b; }
gate dcx a, b { cx a, b; cx b, a; }
gate cu3(theta, phi, lambda) a, b {
	p((lambda+phi)/2) a; p((lambda-phi)/2) b;
	cx a, b; u(-theta/2, 0, -(phi+lambda)/2) b;
	cx a, b; u(theta/2, phi, 0) b;
}
gate cu(theta, phi, lambda, gamma) a, b { p(gamma) a; cu3(theta, phi, lambda) a, b; }
gate ccz a, b, c {
	cx b, c; tdg c; cx a, c; t c; cx b, c; tdg c; cx a, c; t b; t c;
	cx a, b; t a; tdg b; cx a, b;
}
gate ccx a, b, c { h c; ccz a, b, c; h c; }
gate cswap a, b, c { cx c, b; ccx a, b, c; cx c, b; }
gate rccx a, b, c { h c; t c; cx b, c; tdg c; cx a, c; t c; cx b, c; tdg c; h c; }
gate rc3x a, b, c, d {
	h d; t d; cx c, d; tdg d; h d;
	cx a, d; t d; cx b, d; tdg d; cx a, d; t d; cx b, d; tdg d;
	h d; t d; cx c, d; tdg d; h d;
}
`

// library holds the gates that need no definition: those of qelib1.inc as Qiskit
// extends it, those of stdgates.inc, and every named gate of a circuit.
var library = sync.OnceValue(func() map[string]*definition {
	gates := map[string]*definition{
		"delay":   {name: "delay", kind: delayInTicks, parameters: 1, qubits: 1, operations: 1},
		"gphase":  {name: "gphase", kind: globalPhase, parameters: 1},
		delayGate: {name: delayGate, kind: delayInNanoseconds, parameters: 1, qubits: 1, operations: 1},
	}
	for _, g := range circuit.Gates() {
		if g.IsUnitary() && g != circuit.Unitary {
			gates[g.String()] = &definition{name: g.String(), kind: primitive, gate: g, parameters: g.Params(), qubits: g.Qubits(), operations: 1}
		}
	}
	for alias, name := range map[string]string{"U": "u", "u3": "u", "CX": "cx", "u1": "p", "phase": "p", "cu1": "cp", "cphase": "cp", "prx": "r"} {
		gates[alias] = gates[name]
	}
	p := newParser(Reader{}, gates)
	p.file("library", composites+controlledRoot("c3x", 3, 1)+controlledRoot("c3sqrtx", 3, 2)+controlledRoot("c4x", 4, 1))
	for name, d := range p.defined {
		gates[name] = d
	}
	for name, target := range map[string]string{"ccx": "x", "c3x": "x", "c4x": "x", "ccz": "z", "cswap": "swap", "c3sqrtx": "sx", "csx": "sx", "cu3": "u"} {
		gates[name].controls = &modification{gate: gates[target], states: slices.Repeat([]bool{true}, gates[name].qubits-gates[target].qubits)}
	}
	for _, form := range controlledForms {
		gates[form[1].String()].controls = &modification{gate: gates[form[0].String()], states: []bool{true}}
	}
	return gates
})

// controlledRoot defines a root of X with several controls. Between Hadamards it is
// a phase on the product of all qubits, which is a signed sum of their parities;
// a Gray code visits each parity with one cx.
func controlledRoot(name string, controls, root int) string {
	var text strings.Builder
	fmt.Fprintf(&text, "gate %s q0", name)
	for q := 1; q <= controls; q++ {
		fmt.Fprintf(&text, ", q%d", q)
	}
	fmt.Fprintf(&text, " { h q%d; ", controls)
	for top := controls; top >= 0; top-- {
		for i := range 1 << top {
			fmt.Fprintf(&text, "p(%d*pi/%d) q%d; ", 1-2*(i%2), root<<controls, top)
			if top > 0 {
				fmt.Fprintf(&text, "cx q%d, q%d; ", min(bits.TrailingZeros(uint(i+1)), top-1), top)
			}
		}
	}
	fmt.Fprintf(&text, "h q%d; }\n", controls)
	return text.String()
}
