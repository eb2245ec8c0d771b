:- op(200,xfy,r), op(200,yfx,l). a(l(r(a,b),c), r(a,l(b,c))).
