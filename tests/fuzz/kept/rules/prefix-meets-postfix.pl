:- op(1200,fy,f), op(1200,yf,g). g(f(a)). f(g(a)).
