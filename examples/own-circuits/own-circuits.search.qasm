// Grover's search among four items, which finds the marked item 10 in one step.
OPENQASM 3.0;
include "stdgates.inc";

qubit[2] q;
bit[2] found;

h q;
x q[0];
cz q[0], q[1];
x q[0];
h q;
z q;
cz q[0], q[1];
h q;
found = measure q;
