// qmcts oracle, format 1
// index, most significant first: 0
// reward: 2
// moves: 8 9

OPENQASM 2.0;
include "qelib1.inc";
qreg q[3];
h q[1];
ccx q[0],q[1],q[2];
