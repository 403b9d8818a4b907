// Adds the bits a = 1 and b = 1 with no carry in: the sum is 0 and the carry is 1.
OPENQASM 2.0;
include "qelib1.inc";

gate half_adder a, b, carry {
  ccx a, b, carry;
  cx a, b;
}

qreg inputs[2];
qreg carry[1];
creg sum[2];

x inputs;
half_adder inputs[0], inputs[1], carry[0];
measure inputs[1] -> sum[0];
measure carry[0] -> sum[1];
