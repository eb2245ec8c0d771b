(deftemplate reading (slot id) (slot value))
(deftemplate alarm (slot id))
(defrule high (reading (id ?i) (value ?v&:(> ?v 24))) => (assert (alarm (id ?i))))

(deffunction load-data (?size) (loop-for-count (?i 1 ?size) (assert (reading (id ?i) (value (mod (* ?i 7) 100))))))
(deffunction result ()
  (bind ?total 0)
  (do-for-all-facts ((?f alarm)) TRUE (bind ?total (+ ?total ?f:id)))
  ?total)
