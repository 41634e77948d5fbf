% no image is sent before any soil data
:- occurs(A, T), name(A, "communicate_image_data"),
   occurs(B, U), name(B, "communicate_soil_data"), T <= U.
