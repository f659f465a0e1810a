// qmcts oracle, format 1
// index, most significant first: 1 0
// reward: 4
// moves: 7 8 9

OPENQASM 2.0;
include "qelib1.inc";


// Qubits: [q(0), q(1), q(2), q(3), q(4)]
qreg q[5];


id q[0];
id q[1];
h q[2];
h q[3];
x q[4];
