OPENQASM 2.0;
include "qelib1.inc";
// A five-qubit GHZ state.
qreg ghz[5];
h ghz[0];
cx ghz[0], ghz[1];
cx ghz[1], ghz[2];
cx ghz[2], ghz[3];
cx ghz[3], ghz[4];
