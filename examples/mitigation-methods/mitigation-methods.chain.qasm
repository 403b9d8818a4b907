// Four Trotter steps of an Ising chain of four spins in a transverse field.
OPENQASM 3.0;
include "stdgates.inc";
qubit[4] q;
for int step in [1:4] {
  rx(0.3) q;
  barrier q;
  cx q[0], q[1]; cx q[2], q[3];
  rz(0.7) q[1]; rz(0.7) q[3];
  cx q[0], q[1]; cx q[2], q[3];
  barrier q;
  cx q[1], q[2]; rz(0.7) q[2]; cx q[1], q[2];
  barrier q;
}
