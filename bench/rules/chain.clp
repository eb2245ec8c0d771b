(deftemplate job (slot id) (slot left) (slot done))
(defrule work ?job <- (job (left ?left&:(> ?left 0)) (done ?done))
  => (modify ?job (left (- ?left 1)) (done (+ ?done ?left))))

(deffunction load-data (?size) (loop-for-count (?j 1 ?size) (assert (job (id ?j) (left 5) (done ?j)))))
(deffunction result ()
  (bind ?total 0)
  (do-for-all-facts ((?f job)) TRUE (bind ?total (+ ?total ?f:done)))
  ?total)
