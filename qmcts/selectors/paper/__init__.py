"""Private: the algorithms of Wang, You, Li and Childs, in the paper's order.

_amplitude_estimation         amplitude estimation, and the guess of a run that cannot finish
_variable_time                gapped amplitude estimation, Algorithm 1, Amplify and Estimate
_shrink                       Algorithm 3
_bestarm                      Algorithms 2 and 4, Locate and BestArm
_fixed_budget                 the fixed-budget form, and the bound T_c that this needs
_naive                        the baseline that estimates every arm equally finely
"""
