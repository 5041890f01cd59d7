# Five cities, with the habits of real files.
Creator "by hand"
graph [
  label "Ring"
  edge [ source 0 target 1 id "e0" capacity 3 delay "10 ms" loss 1.E-02 ]
  node [ id 0 label "Z&#252;rich" graphics [ x 1.5 y -2.0 ] ]
  node [ id 1 label "AT&T #1" ]
  node [ id 2 label "NO" ]
  node [ id 3 label "Windsor/Detroit" ]
  node [ id 4 label "São Paulo" ]
  edge [ source 3 target 1 ]
  edge [ source 1 target 3 ]
  edge [ source 0 target 2 ]
  edge [ source 3 target 2 capacity 2.0 ]
  edge [ source 2 target 2 ]
  edge [ source 2 target 4 ]
]
