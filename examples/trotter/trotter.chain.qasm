// Three Trotter steps of an Ising chain of 100 spins in a transverse field. Each coupling is a quarter turn, one cz.
OPENQASM 3.0;
include "stdgates.inc";
gate zz a, b { cz a, b; sdg a; sdg b; }
input float[64] theta;
qubit[100] q;
for int step in [1:3] {
  rx(theta) q;
  for int i in [0:2:98] { zz q[i], q[i + 1]; }
  for int i in [1:2:97] { zz q[i], q[i + 1]; }
}
