cmake_minimum_required(VERSION 3.22)
project(referrals LANGUAGES CXX)

find_package(dbcall 0.1 REQUIRED)

add_executable(referrals referrals.cpp)
target_link_libraries(referrals PRIVATE dbcall::dbcall)
