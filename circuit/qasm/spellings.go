package qasm

import "github.com/qplumb/qplumb/circuit"

// delayGate stands for a delay in OpenQASM 2, which has none. Other tools see a gate that does nothing.
const delayGate = "delay_ns"

// renamed gives each version's name for a gate, where it differs from ours.
var renamed = map[int]map[circuit.Gate]string{
	2: {circuit.P: "u1", circuit.U: "u3", circuit.CP: "cu1", circuit.Delay: delayGate},
	3: {circuit.U: "U"},
}

// spelt is the definition of a gate that a standard library lacks.
type spelt struct {
	// inStandardGates says that OpenQASM 3's library has it. The first qelib1.inc has none of these.
	inStandardGates bool
	text            string
}

var spellings = map[circuit.Gate]spelt{
	circuit.SX:    {true, "gate sx a { sdg a; h a; sdg a; }"},
	circuit.Swap:  {true, "gate swap a, b { cx a, b; cx b, a; cx a, b; }"},
	circuit.CRX:   {true, "gate crx(p0) a, b { h b; crz(p0) a, b; h b; }"},
	circuit.CRY:   {true, "gate cry(p0) a, b { ry(p0/2) b; cx a, b; ry(-p0/2) b; cx a, b; }"},
	circuit.Delay: {true, "gate " + delayGate + "(p0) a { }"},
	circuit.SXdg:  {false, "gate sxdg a { s a; h a; s a; }"},
	circuit.R:     {false, "gate r(p0, p1) a { U(p0, p1 - pi/2, pi/2 - p1) a; }"},
	circuit.ISwap: {false, "gate iswap a, b { s a; s b; h a; cx a, b; cx b, a; h b; }"},
	circuit.ECR:   {false, "gate ecr a, b { s a; rx(pi/2) b; cx a, b; x a; }"},
	circuit.RXX:   {false, "gate rxx(p0) a, b { cx a, b; rx(p0) a; cx a, b; }"},
	circuit.RYY:   {false, "gate ryy(p0) a, b { rx(pi/2) a; rx(pi/2) b; cx a, b; rz(p0) b; cx a, b; rx(-pi/2) a; rx(-pi/2) b; }"},
	circuit.RZZ:   {false, "gate rzz(p0) a, b { cx a, b; rz(p0) b; cx a, b; }"},
	circuit.RZX:   {false, "gate rzx(p0) a, b { h b; cx a, b; rz(p0) b; cx a, b; h b; }"},
}
