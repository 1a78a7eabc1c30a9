---
vehicle_params:
  m: 700.0  # für uns
  rho: 1.2
  C_D_A: 0.8
  C_Lf_A: 0.5
  C_Lr_A: 1.5
  h: 0.3
  a: 1.6
  b: 1.3
  T: 1.6
  epsilon: 0.6
  gamma: 1.5
  P_max: 3e5
  delta_max: 0.4
  v_max: 85
  total_width: 1.9
  total_length: 4.5

tire_params:
  p_Cx_1: 1.8
  p_Dx_1: 1.7
  p_Dx_2: -0.3
  p_Ex_1: 0.6
  p_Kx_1: 60
  lambda_mu_x: 0.9
  p_Cy_1: 1.5
  p_Dy_1: 1.6
  p_Dy_2: -0.2
  p_Ey_1: -1.2
  p_Ky_1: -50
  p_Ky_2: 4
  lambda_mu_y: 0.8
  N_0: 3000
  N_max: 15000
