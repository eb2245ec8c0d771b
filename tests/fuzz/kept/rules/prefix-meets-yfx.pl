:- op(200,fy,p), op(200,yfx,l). a(l(p(a),c), p(l(b,c))).
